import numpy as np
import pytest

from nversion.parsers.encoder import _products

pytestmark = pytest.mark.skipif(not _products.is_supported(), reason="this processor lacks AVX2")


def plain_layer(weights):
    """With these, and rows that run from 0 to 255, the outputs are the integer sums themselves."""
    n_outputs, n_inputs = weights.shape
    ones, zeros = np.ones(n_outputs + n_inputs, np.float32), np.zeros(n_outputs + n_inputs, np.float32)
    return _products.IntegerLayer(weights, ones[:n_outputs], zeros[:n_outputs], zeros[:n_inputs], ones[:n_inputs])


@pytest.mark.parametrize("shape", [(1, 2), (16, 64), (30, 70), (48, 768)])
@pytest.mark.parametrize("n_rows", [0, 1, 7, 100])
def test_sums_are_exact_for_any_shape(shape, n_rows):
    random = np.random.default_rng(0)
    weights = random.normal(0, 12, shape).clip(-63, 63).astype(np.int8)
    rows = random.normal(128, 25, (n_rows, shape[1])).clip(0, 255).round().astype(np.float32)
    rows[:, :2] = 0, 255
    layer = plain_layer(weights)
    assert np.array_equal(layer.apply(rows), rows.astype(int) @ weights.T.astype(int))
    assert layer.repeated_rows == 0


def test_rows_that_overflow_sixteen_bits_are_summed_again():
    signs = np.random.default_rng(0).choice([-1, 1], (32, 256))
    weights = (63 * signs).astype(np.int8)
    # Each of the first rows is high just where one output's weights are.
    rows = np.concatenate([255 * (signs[:10] > 0), np.full((5, 256), 100)]).astype(np.float32)
    rows[10:, :2] = 0, 255
    layer = plain_layer(weights)
    assert np.array_equal(layer.apply(rows), rows.astype(int) @ weights.T.astype(int))
    assert layer.repeated_rows == 10


def test_rows_of_another_width_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        plain_layer(np.ones((4, 8), np.int8)).apply(np.zeros((1, 9), np.float32))


def test_both_kernels_agree(monkeypatch):
    torch = pytest.importorskip("torch")
    from nversion.parsers.encoder import _precision

    torch.manual_seed(0)
    layer, rows = torch.nn.Linear(200, 40).requires_grad_(False), torch.randn(50, 200)
    results = []
    for own in (True, False):
        monkeypatch.setattr(_precision, "_prefers_own_kernel", lambda own=own: own)
        results.append(_precision._integer_product(layer, rows[:30])(rows))
    assert torch.allclose(*results, rtol=0, atol=1e-6)
