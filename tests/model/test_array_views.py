import json
import os

import numpy as np
import pytest
import safetensors.numpy
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from nversion.model.file import arrays_in, read_rest

TYPES = st.sampled_from(["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"])


def packed(header, body):
    text = json.dumps(header).encode().ljust(128)
    return np.frombuffer(len(text).to_bytes(8, "little") + text + body, np.uint8).copy()


@given(st.dictionaries(st.text("abc", min_size=1), arrays.arrays(TYPES, arrays.array_shapes(min_side=0))))
def test_what_the_library_writes_is_read_back(written):
    def facts(found):
        return {name: (array.dtype, array.shape, array.tobytes()) for name, array in found.items()}

    assert facts(arrays_in(np.frombuffer(safetensors.numpy.save(written), np.uint8).copy())) == facts(written)


@pytest.mark.parametrize(
    "change", [{"data_offsets": [1, 9]}, {"data_offsets": [8, 99]}, {"data_offsets": [-8, 16]}, {"shape": [3]}]
)
def test_an_array_that_is_out_of_place_is_refused(change):
    sound = {"dtype": "I32", "shape": [2], "data_offsets": [8, 16]}
    assert arrays_in(packed({"a": sound}, bytes(16)))["a"].tolist() == [0, 0]
    with pytest.raises(ValueError, match=r"out of place|reshape"):
        arrays_in(packed({"a": sound | change}, bytes(16)))


def test_the_rest_of_a_file_or_a_pipe(tmp_path):
    (tmp_path / "file").write_bytes(b"line\nrest")
    pipe, inlet = os.pipe()
    with open(inlet, "wb") as file:
        file.write(b"line\nrest")
    for source in (tmp_path / "file", pipe):
        with open(source, "rb") as file:
            file.readline()
            assert read_rest(file).tobytes() == b"rest"
