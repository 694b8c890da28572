"""Models that were altered and then given a right checksum. tests/sanitize.sh runs many more rounds of this."""

import json
import lzma
import os
import random
import traceback
from collections import defaultdict

import numpy as np
import pytest
import safetensors.numpy

import nversion
from nversion import sample
from nversion.model import file as model_file
from nversion.model.file import FORMAT, arrays_in, sealed
from tests.mending.corrections import orders
from tests.models.menagerie import TEXT, stored
from tests.toys import NEW_SAMPLE, first, parsed, sentences
from tests.trees import is_tree

ROUNDS = int(os.environ.get("NVERSION_FUZZ_ROUNDS", "80"))
NUMBERS = [0, 1, -1, 2, 7, 255, 2**16, 2**31 - 1, -(2**31), 2**70]
ODDITIES = [None, True, "", "x", 1, 0.5, [], {"table": {}}]
TAGGED = first(NEW_SAMPLE, 4) + orders(1) + first(sample.CORRECTED.read_text("utf-8"), 1)


def places(container, key, field=()):
    """Each value of a manifest: the kind and field that hold it, its container, and its key there."""
    yield field, container, key
    match container[key]:
        case {"kind": kind, "fields": items}:
            for name in items:
                yield from places(items, name, (kind, name))
        case {"table": items} | (list() as items):
            for inner in items if isinstance(items, dict) else range(len(items)):
                yield from places(items, inner, (*field, "item"))


def altered_array(array, rng):
    array = array.copy()
    match rng.randrange(7):
        case 0:
            return array[: rng.choice([0, 1, -1])]
        case 1:
            return rng.choice([array[None], array.ravel(), array[..., :-1], array.T, np.concatenate([array, array])])
        case 2:
            return array.astype(rng.choice([np.int8, np.int32, np.uint32, np.int64, np.float32, np.float64, np.bool_]))
        case 3:
            return array[::-1]
    numbers = [np.nan, np.inf, -np.inf, 3e38, -1.0] if array.dtype.kind == "f" else NUMBERS[:-1]
    where = slice(None) if rng.random() < 0.4 or not array.size else rng.randrange(array.size)
    array.reshape(-1)[where] = np.array(rng.choice(numbers)).astype(array.dtype)
    return array


def altered(value, peers, arrays, rng):
    if rng.random() < 0.2:
        return rng.choice([rng.choice(ODDITIES), rng.choice(peers), rng.choice(peers)])
    match value:
        case {"array": name}:
            arrays["altered"] = np.ascontiguousarray(altered_array(arrays[name], rng))
            return {"array": "altered"}
        case {"table": items}:
            return {"table": rng.choice([dict(list(items.items())[1:]), dict(reversed(items.items())), {}])}
        case {"kind": kind, "fields": items}:
            return rng.choice([{"kind": kind, "fields": dict(list(items.items())[:-1])}, rng.choice(peers)])
        case list():
            return rng.choice([[], value[1:], value[:1], value[::-1], value * 2])
        case bool():
            return not value
        case int():
            return rng.choice([*NUMBERS, value + 1, value - 1])
        case float():
            return rng.choice([0.0, -1.0, 1e-300, 1e300, float("nan"), float("inf"), 10**400])
        case str():
            return rng.choice(["", "\t", "\n\n", "\ud800", value[1:], f"{value} {value}", rng.choice(peers)])
    return rng.choice(peers)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", ["", "-compact"])
def test_an_altered_model_is_refused_or_gives_trees(kind, tmp_path, monkeypatch):
    # The sanitizer sees a read past an array's end only if the array has memory of its own.
    monkeypatch.setattr(model_file, "arrays_in", lambda data: {k: v.copy() for k, v in arrays_in(data).items()})
    _, _, text, weights = lzma.decompress(next(stored(FORMAT, kind)).read_bytes()).split(b"\n", 3)
    manifest, sound = [json.loads(text)], safetensors.numpy.load(weights)
    fields, path, refused, crashes = defaultdict(list), tmp_path / "model", 0, []
    for field, container, key in places(manifest, 0):
        fields[field].append((container, key))
    parts = [
        value for group in fields.values() for c, k in group if isinstance(value := c[k], dict) and "kind" in value
    ]
    for seed in range(ROUNDS):
        rng, arrays = random.Random(seed), dict(sound)
        field = rng.choice(sorted(fields))
        container, key = rng.choice(fields[field])
        value, peers = container[key], [*(c[k] for c, k in fields[field]), rng.choice(parts)]
        container[key] = altered(value, json.loads(json.dumps(rng.choices(peers, k=2))), arrays, rng)
        path.write_bytes(b"".join(sealed(json.dumps(manifest[0]).encode(), safetensors.numpy.save(arrays))))
        # If the process dies, the last line says of what.
        print(seed, field, ascii(container[key])[:80], flush=True)
        container[key] = value
        try:
            model = nversion.load(path)
            model.info()
            output = parsed(model, TAGGED, explain=True, confidence=True)
            assert len(sentences(output)) == 6
            for rows in sentences(output + parsed(model, TEXT, text=True)):
                assert is_tree([row[6] for row in rows], single_root=False)
                assert {len(row) for row in rows} == {10}
        except nversion.NVersionError:
            refused += 1
        except Exception as error:
            crashes.append(f"{seed} {field}: {error!r:.100} in {traceback.extract_tb(error.__traceback__)[-1]}")
    assert not crashes, "\n".join(crashes)
    assert 0.1 < refused / ROUNDS < 0.9


def test_an_altered_index_of_the_arrays_is_refused_or_harmless(tmp_path):
    _, _, text, weights = lzma.decompress(next(stored(FORMAT)).read_bytes()).split(b"\n", 3)
    end, refused = 8 + int.from_bytes(weights[:8], "little"), 0
    for seed in range(ROUNDS // 4):
        rng, header = random.Random(seed), json.loads(weights[8:end])
        entry = header[rng.choice(sorted(header))]
        key = rng.choice(sorted(entry))
        entry[key] = rng.choice([rng.choice(ODDITIES), rng.choices(NUMBERS, k=2), rng.choice([*header.values()])[key]])
        index = json.dumps(header).encode().ljust(2 * end - rng.choice([0, 0, 0, 1]))
        (tmp_path / "model").write_bytes(
            b"".join(sealed(text, len(index).to_bytes(8, "little") + index + weights[end:]))
        )
        try:
            assert len(sentences(parsed(nversion.load(tmp_path / "model"), TAGGED))) == 6
        except nversion.NVersionError:
            refused += 1
    assert refused
