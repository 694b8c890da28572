"""The choice of device, where torch claims to have found one that cannot run the network."""

import pytest

from nversion.errors import NVersionError, NVersionWarning

torch = pytest.importorskip("torch")
EMBEDDING_BAG = torch.nn.functional.embedding_bag


@pytest.fixture
def hardware(monkeypatch):
    from nversion.parsers.encoder import _hardware

    def lacking(*arguments, **options):
        raise NotImplementedError("The operator 'aten::_embedding_bag' is not implemented for MPS. Please vote.")

    def forget():
        _hardware._first_able.cache_clear()
        _hardware._fault_of.cache_clear()

    # The trial runs on the processor, as on a device that has everything else.
    step = _hardware._take_training_step
    monkeypatch.setattr(_hardware, "_take_training_step", lambda name: step("cpu"))
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    monkeypatch.setattr(torch.nn.functional, "embedding_bag", lacking)
    monkeypatch.delenv("NVERSION_DEVICE", raising=False)
    forget()
    yield _hardware
    forget()


def test_the_processor_takes_over_with_one_warning(hardware):
    with pytest.warns(NVersionWarning, match="mps cannot run .*_embedding_bag.* MPS; using cpu instead") as warned:
        assert hardware.device() == hardware.device() == "cpu"
    assert len(warned) == 1


def test_a_device_that_the_user_names_is_refused_instead(hardware, monkeypatch):
    monkeypatch.setenv("NVERSION_DEVICE", "mps")
    with pytest.raises(NVersionError, match="set NVERSION_DEVICE to cpu"):
        hardware.device()


def test_an_able_device_is_used_and_its_trial_disturbs_nothing(hardware, monkeypatch):
    monkeypatch.setattr(torch.nn.functional, "embedding_bag", EMBEDDING_BAG)
    state = torch.get_rng_state()
    with torch.inference_mode():
        assert hardware.device() == "mps"
    assert torch.equal(state, torch.get_rng_state())
