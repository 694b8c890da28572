import pytest
from hypothesis import given
from hypothesis import strategies as st

from nversion.errors import NVersionError, NVersionWarning
from nversion.formats import decoding
from nversion.formats.alignment import AlignedReader
from nversion.formats.reader import STRICT, ReadOptions, in_memory, read


def malt(*sentences):
    """Each word hangs on the one before, and has its form as its label."""
    return "".join("".join(f"{w}\tX\t{i}\t{w}\n" for i, w in enumerate(s.split())) + "\n" for s in sentences)


def conllu(*sentences):
    rows = ("".join(f"{i + 1}\t{w}\t_\tX\t_\t_\t{i}\t{w}\t_\t_\n" for i, w in enumerate(s.split())) for s in sentences)
    return "".join(f"# text\n{words}\n" for words in rows)


def follow(leader, other, read_options=STRICT):
    aligned_reader = AlignedReader(in_memory(other, "other"), read_options)
    parts = [aligned_reader.trees_for(scanned) for scanned in read(in_memory(leader, "leader"), read_options)]
    aligned_reader.finish("leader")
    return [label for part in parts for label in part.label_column().strings()]


@given(st.lists(st.integers(1, 4), max_size=12), st.integers(16, 300), st.permutations([malt, conllu]))
def test_passages_may_end_anywhere(lengths, block, formats):
    sentences = [" ".join(f"w{s}.{i}" for i in range(length)) for s, length in enumerate(lengths)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decoding, "BLOCK_BYTES", block)
        assert follow(*(write(*sentences) for write in formats)) == " ".join(sentences).split()


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (["a b", "c x", "e y"], "other, line 5: found 'x' where leader, line 5 has 'd'"),
        (["a b", "e"], "other, line 4: found 'e' where leader, line 4 has 'c'"),
        (["a", "b c d", "e"], "other, line 1: found the end of the sentence where leader, line 2 has 'b'"),
        (["a b c d", "e"], "other, line 3: found 'c' where leader, line 2 has the end of the sentence"),
        (["a x", "c"], "other, line 2: found 'x'"),
        (["a b", "c d", "e f"], "other, line 8: found 'f' where leader, line 7 has the end"),
        (["a b", "c d"], "leader, line 7: other ends before this sentence"),
        (["a b", "c d", "e", "f"], "other, line 9: leader ends before this sentence"),
        ([], "leader, line 1: other ends before"),
    ],
)
def test_the_first_difference_is_named(other, message):
    with pytest.raises(NVersionError, match=message):
        follow(malt("a b", "c d", "e"), malt(*other))


def test_other_spellings_of_a_word_are_the_same_word():
    assert len(follow(malt('é ( 1/2 "'), malt("e\u0301 -LRB- 1\\/2 ``"))) == 4


@pytest.mark.parametrize("block", [20, 1 << 20])
@pytest.mark.parametrize("bad", "abc")
def test_skipped_sentences_keep_the_files_in_step(monkeypatch, block, bad):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", block)
    good, lenient = conllu("z", "a", "b", "c"), ReadOptions(skip_bad=True)
    malformed, cyclic = good.replace(f"1\t{bad}", f"7\t{bad}"), good.replace(f"0\t{bad}", f"1\t{bad}")
    with pytest.warns(NVersionWarning, match="skipped"):
        assert follow(malformed, good, lenient) == list("zabc".replace(bad, ""))
    for other in (malformed, cyclic):
        with pytest.warns(NVersionWarning, match="skipped"):
            assert follow(good, other, lenient) == list("zabc".replace(bad, "_"))
        with pytest.raises(NVersionError, match="other, line"):
            follow(good, other)
