"""A parser on a frozen pretrained encoder. Only the modules that start with `_` import torch."""
