"""Faster matrix products for a frozen model, in which no row's result depends on the other rows."""

from collections.abc import Callable

import torch
from torch.nn import functional

from nversion.parsers.encoder import _products

Product = Callable[[torch.Tensor], torch.Tensor]

# Below this, libraries change to a kernel that adds in another order.
_FEWEST_ROWS = 16
_MOST_ERROR = 0.25
# Without VNNI, pairs of products are added in 16 bits, which larger weights would overflow.
_LARGEST_WEIGHT = 63


def set_precision(model: torch.nn.Module, precision: str, probe: Callable[[], torch.Tensor]) -> None:
    """Replace the products of the model's linear layers. `probe` runs it on a fixed input, and gives a row a piece."""
    layers = [layer for layer in model.modules() if type(layer) is torch.nn.Linear]
    if precision == "int8":
        samples = {}

        def measure(layer: torch.nn.Linear, inputs: tuple[torch.Tensor, ...]) -> None:
            samples[layer] = inputs[0].flatten(0, -2)

        hooks = [layer.register_forward_pre_hook(measure) for layer in layers]
        exact = probe()
        for hook in hooks:
            hook.remove()
        for layer, sample in samples.items():
            layer.forward = _by_rows(_integer_product(layer, sample))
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


def _integer_product(layer: torch.nn.Linear, sample: torch.Tensor) -> Product:
    """Each row's own range is cut into 256 steps.

    A few inputs are always huge, as in `sample`. Their mean moves into the bias, and half their size into the weights.
    """
    mean = sample.mean(0)
    balance = (_root_mean_square(layer.weight).clamp(min=1e-6) / _root_mean_square(sample - mean).clamp(min=0.2)).sqrt()
    weight, bias = layer.weight / balance, _bias(layer) + layer.weight @ mean
    weight_steps = weight.abs().amax(1).clamp(min=1e-12) / _LARGEST_WEIGHT
    weight = (weight / weight_steps[:, None]).round()
    if _prefers_own_kernel():
        arrays = weight.to(torch.int8), weight_steps, bias, mean, balance
        own = _products.IntegerLayer(*(array.numpy() for array in arrays))
        return lambda rows: torch.from_numpy(own.apply(rows.contiguous().numpy()))
    totals, zeros = weight.sum(1) * weight_steps, torch.zeros(len(weight), dtype=torch.int64)
    packed = torch.ops.onednn.qlinear_prepack(weight.to(torch.int8), None)

    def product(rows: torch.Tensor) -> torch.Tensor:
        rows = (rows - mean).mul_(balance)
        lows = rows.amin(1, keepdim=True)
        steps = (rows.amax(1, keepdim=True) - lows).clamp_(min=1e-12) / 255
        counts = rows.sub_(lows).mul_(1 / steps).round_().to(torch.int32).to(torch.uint8)
        sums = torch.ops.onednn.qlinear_pointwise(
            counts, 1.0, 0, packed, weight_steps, zeros, None, 1.0, 0, torch.float32, "none", [], ""
        )
        return sums.mul_(steps).addcmul_(lows, totals).add_(bias)

    return product


def _prefers_own_kernel() -> bool:
    """oneDNN's is the faster one where it has wider vectors, or an instruction for 8-bit dot products."""
    has_dot_products = hasattr(torch.cpu, "get_capabilities") and torch.cpu.get_capabilities().get("avx_vnni")
    return _products.is_supported() and torch.backends.cpu.get_cpu_capability() == "AVX2" and not has_dot_products


def _bias(layer: torch.nn.Linear) -> torch.Tensor:
    return layer.weight.new_zeros(layer.out_features) if layer.bias is None else layer.bias


def _root_mean_square(rows: torch.Tensor) -> torch.Tensor:
    return rows.square().mean(0).sqrt()
