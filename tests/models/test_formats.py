import lzma
from itertools import product

import pytest

import nversion
from nversion.model.file import FORMAT
from tests.models.menagerie import parses, stored, stored_encoder
from tests.toys import bare


@pytest.mark.parametrize(("version", "kind"), [(1, ""), *product(range(2, FORMAT + 1), ["", "-compact", "-routed"])])
def test_a_model_of_every_format_loads_and_parses_as_it_did(version, kind, tmp_path):
    packed, *paths = stored(version, kind)
    data, expected = lzma.decompress(packed.read_bytes()), tuple(path.read_text("utf-8") for path in paths)
    assert data.startswith(b"nversion model %d\n" % version)
    (tmp_path / "model").write_bytes(data)
    model = nversion.load(tmp_path / "model")
    if kind == "-routed":
        pytest.importorskip("transformers")
    with stored_encoder():
        assert parses(model, bare(expected[0])) == expected
