"""Faster matrix products for a frozen model, in which no row's result depends on the other rows."""

from collections.abc import Callable

import torch
from torch.nn import functional

Product = Callable[[torch.Tensor], torch.Tensor]

# Below this, libraries change to a kernel that adds in another order.
_FEWEST_ROWS = 16
_MOST_ERROR = 0.25


def set_precision(model: torch.nn.Module, precision: str, probe: Callable[[], torch.Tensor]) -> None:
    """Replace the products of the model's linear layers. `probe` runs it on a fixed input, and gives a row a piece."""
    layers = [layer for layer in model.modules() if type(layer) is torch.nn.Linear]
    if precision == "int8":
        sizes = {}

        def measure(layer: torch.nn.Linear, inputs: tuple[torch.Tensor, ...]) -> None:
            sizes[layer] = _root_mean_square(inputs[0].flatten(0, -2))

        hooks = [layer.register_forward_pre_hook(measure) for layer in layers]
        exact = probe()
        for hook in hooks:
            hook.remove()
        for layer, size in sizes.items():
            layer.forward = _by_rows(_integer_product(layer, size))
        if _root_mean_square((probe() - exact) / exact.std(0)).mean() < _MOST_ERROR:
            return
    for layer in layers:
        layer.forward = _by_rows(_float_product(layer, torch.bfloat16 if precision == "bfloat16" else torch.float32))


def _by_rows(product: Product) -> Product:
    def forward(inputs: torch.Tensor) -> torch.Tensor:
        rows = inputs.flatten(0, -2)
        if len(rows) < _FEWEST_ROWS:
            return product(functional.pad(rows, (0, 0, 0, _FEWEST_ROWS)))[: len(rows)].unflatten(0, inputs.shape[:-1])
        return product(rows).unflatten(0, inputs.shape[:-1])

    return forward


def _float_product(layer: torch.nn.Linear, dtype: torch.dtype) -> Product:
    weight, bias = layer.weight.to(dtype), _bias(layer).to(dtype)
    return lambda rows: functional.linear(rows.to(dtype), weight, bias).float()


def _integer_product(layer: torch.nn.Linear, sizes: torch.Tensor) -> Product:
    """Each row has its own scale. A few inputs are always huge, so half of their size moves into the weights."""
    balance = (_root_mean_square(layer.weight).clamp(min=1e-6) / sizes.clamp(min=0.2)).sqrt()
    weight, weight_scales = _quantized(layer.weight / balance)
    weight, weight_scales, bias = weight.T.contiguous(), weight_scales.T, _bias(layer)

    def product(rows: torch.Tensor) -> torch.Tensor:
        integers, scales = _quantized(rows * balance)
        return torch._int_mm(integers, weight).float().mul_(scales).mul_(weight_scales).add_(bias)

    return product


def _quantized(rows: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """Bytes, and the scale of each row. Overwrites `rows`."""
    scales = torch.maximum(rows.amax(1, keepdim=True), -rows.amin(1, keepdim=True)).clamp_(min=1e-12) / 127
    return rows.mul_(1 / scales).round_().to(torch.int8), scales


def _bias(layer: torch.nn.Linear) -> torch.Tensor:
    return layer.weight.new_zeros(layer.out_features) if layer.bias is None else layer.bias


def _root_mean_square(rows: torch.Tensor) -> torch.Tensor:
    return rows.square().mean(0).sqrt()
