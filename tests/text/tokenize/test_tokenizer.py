"""What the tokenizer learns, and that its output is valid and holds the whole text."""

import re
import unicodedata

import conllu
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.errors import NVersionError
from nversion.formats.reader import in_memory, read
from nversion.text.any_tokenizer import LAYOUTS
from nversion.text.tokenize.multiword import Expander
from nversion.text.tokenize.tokenizer import train_tokenizer
from nversion.text.tokenize.training_text import sentences_of
from tests import files
from tests.text.witnesses import complaints, forms, rebuilt, scores, tagged, text_of, tokenized, tokens, unescaped

AWKWARD = {
    "emoji": "Great👍🏽! We 👨‍👩‍👧‍👦 went to 🇪🇸🇵🇹 1️⃣ time ❤️.",
    "addresses": "See https://example.org/a_(b)?c=d|e#f, www.example.org or ann.lee@example.org.",
    "scripts": "Привет, мир! 今日は晴れです。مرحبا بالعالم. नमस्ते दुनिया। สวัสดีครับ 안녕하세요. İı Ǆ ß ŉ",
    "decomposed": unicodedata.normalize("NFD", "The café doesn't sell phở or 한글."),
    "white space": " \t\n She\u00a0left.\r\n\r\nHe\u2028stayed\u3000\x0c here.  \n",
    "controls": "a\x00b\x1b[0m c\x7f \x85d\u200b \ufeff\u202ee \x9f",
    "lone marks": "\u0301 \u0301a \u200d \u0344 \u0958 \u212b",
    "surrogates": "half \ud83d of a pair\udc00",
    "syntax": "# sent_id = 1\n1\t_\t_\n\n_ | = \\ \\s 1-2 #",
    "one long word": "x" * 5000,
    "one long cluster": "a" + "\u0301" * 5000,
}
BITS = [
    *"aZ1 \n\r\t.,'_#|\\=@é\u0301\u0323\u200d\u00a0\u1100\u1161👍🏽🇪字",
    "doesn't",
    "CAN'T",
    "www.",
    "http://",
    "The",
    *"’´`“”«»—–‑…ﬁＡ，\xad\u200b\u200e•²İß",
    *("-\n", "commit", "[1]", "Prof.", "1. ", "\n- ", "example.com", "...", "--", "''"),
]
TEXTS = st.lists(st.sampled_from(BITS) | st.characters(), max_size=30).map("".join)


def trained(*sentences, times=30):
    return train_tokenizer(list(read(in_memory(files.conllu(*sentences) * times))))


def words_at(tokenizer, text):
    """Each word's form, and the stretch of the text that its offsets give."""
    return [
        (form, text[start:end])
        for part in tokenizer.documents([text])
        for form, (start, end) in zip(part.chunk.scan().batch.form.strings(), part.word_spans.tolist(), strict=True)
    ]


def test_sentences_have_an_id_their_text_and_spacing(tokenizer):
    first, second = conllu.parse(tokenized(tokenizer, "She moved the crates to Madrid. He doesn't\nlike them.\n"))
    assert first.metadata == {"newpar": None, "sent_id": "1", "text": "She moved the crates to Madrid."}
    assert second.metadata == {"sent_id": "2", "text": "He doesn't like them."}
    assert [(word["id"], word["form"], word["misc"]) for word in second] == [
        (1, "He", None),
        ((2, "-", 3), "doesn't", {"SpacesAfter": r"\n"}),
        (2, "does", None),
        (3, "n't", None),
        (4, "like", None),
        (5, "them", {"SpaceAfter": "No"}),
        (6, ".", {"SpacesAfter": r"\n"}),
    ]


def test_unseen_text_is_cut_as_the_treebank_cuts_it(tokenizer, tagger, test_file):
    output = tagged(tokenizer, tagger, text_of(test_file))
    found = scores(test_file, output)
    assert found["Words"] > 98 and found["Sentences"] > 90
    assert not complaints(output)


def test_a_blank_line_always_ends_a_sentence(tokenizer):
    output = tokenized(tokenizer, "She moved the\n \ncrates to\nMadrid")
    assert forms(output) == [["She", "moved", "the"], ["crates", "to", "Madrid"]]
    assert output.count("# newpar\n") == 2


def test_one_sentence_a_line(tokenizer):
    output = tokenized(tokenizer, "She left. He stayed.\nand the\r\n\ncrates\rcame", "sentences")
    assert forms(output) == [["She", "left", ".", "He", "stayed", "."], ["and", "the"], ["crates"], ["came"]]


@pytest.mark.parametrize("text", ["", " ", "\n\n\t\u00a0\x00"])
def test_empty_input_gives_no_sentence(tokenizer, text):
    assert list(tokenizer.documents([text])) == list(tokenizer.read(in_memory(text))) == []


def test_an_emoji_is_one_token(tokenizer):
    found = {form for sentence in forms(tokenized(tokenizer, AWKWARD["emoji"])) for form in sentence}
    assert found >= {"Great", "👍🏽", "👨‍👩‍👧‍👦", "🇪🇸", "🇵🇹", "1️⃣", "❤️"}


@pytest.mark.parametrize(
    "address", ["https://example.org/a_(b)?c=d&e=f#g", "www.example.org/isn't", "ann.lee+x@mail.example.org"]
)
@pytest.mark.parametrize("frame", ["See {}.", "See ({}), then go.", "<{}>", "{}"])
def test_an_address_is_one_token(tokenizer, address, frame):
    assert (address, address) in words_at(tokenizer, frame.format(address))


@pytest.mark.parametrize("text", AWKWARD.values(), ids=AWKWARD)
def test_awkward_text_gives_valid_output_and_loses_nothing(tokenizer, tagger, text):
    output = tagged(tokenizer, tagger, text)
    assert rebuilt(output) == text
    assert not complaints(output)


@settings(max_examples=400)
@given(TEXTS, st.sampled_from(LAYOUTS))
def test_any_text_can_be_rebuilt(tokenizer, text, layout):
    assert rebuilt(tokenized(tokenizer, f"{text}.{text}", layout)) == f"{text}.{text}"


@settings(max_examples=200)
@given(TEXTS, st.sampled_from(LAYOUTS))
def test_every_range_slices_its_token_as_it_was_typed(tokenizer, text, layout):
    for form, misc in (
        token for sentence in tokens(tokenized(tokenizer, text, layout, offsets=True)) for token in sentence
    ):
        start, end = map(int, misc["TokenRange"].split(":"))
        assert text[start:end] == (unescaped(misc.get("Typed", "")) or form)


@settings(max_examples=8)
@given(st.lists(TEXTS, min_size=15, max_size=15).map(" ".join))
def test_any_text_is_valid(tokenizer, tagger, text):
    assert not complaints(tagged(tokenizer, tagger, text))


def test_the_validator_does_complain(tokenizer, tagger):
    assert "missing-spaceafter" in complaints(tagged(tokenizer, tagger, "She left.").replace("SpaceAfter=No", "_"))


@pytest.mark.parametrize("name", [name for name in AWKWARD if name != "one long cluster"])
def test_offsets_point_into_the_text_as_typed(tokenizer, name):
    found = words_at(tokenizer, AWKWARD[name])
    assert found and all(form == unicodedata.normalize("NFC", typed) for form, typed in found)


def test_both_ways_of_writing_accents_give_the_same_words(tokenizer):
    text = "The café doesn't sell phở. Zoë left."
    assert forms(tokenized(tokenizer, unicodedata.normalize("NFD", text))) == forms(tokenized(tokenizer, text))


def test_forms_with_spaces_are_learned():
    tokenizer = trained(["Tôi", "là", "sinh viên", "."], ["Hà Nội", "có", "nhiều", "sinh viên", "mới", "."])
    text = "Tôi là sinh \u00a0viên."
    (sentence,) = tokens(output := tokenized(tokenizer, text))
    assert [form for form, _ in sentence] == ["Tôi", "là", "sinh viên", "."]
    assert rebuilt(output) == text and words_at(tokenizer, text)[2] == ("sinh viên", "sinh \u00a0viên")
    assert forms(tokenized(tokenizer, "là sinh\nviên", "sentences")) == [["là", "sinh"], ["viên"]]


def test_a_script_without_spaces_is_learned():
    tokenizer = trained("我们 喜欢 北京 。", "他 在 大学 学习 。", "北京 的 大学 很 大 。")
    assert forms(tokenized(tokenizer, "他喜欢北京。我们在大学学习。")) == [
        ["他", "喜欢", "北京", "。"],
        ["我们", "在", "大学", "学习", "。"],
    ]


def test_sentences_start_inside_a_run_of_letters_only_if_the_treebank_has_them_so(tokenizer):
    assert len(forms(tokenized(tokenizer, "今日は晴れです"))) == len(forms(tokenized(tokenizer, "สวัสดีครับ"))) == 1
    assert forms(tokenized(trained("子 曰", "學 而 時 習 之"), "子曰學而時習之")) == [[*"子曰"], [*"學而時習之"]]


def test_the_words_of_a_contraction_share_its_offsets():
    tokenizer = trained("Gosto 2-3:do de o mar .", "1-2:Do De o mar vem o sal .")
    assert words_at(tokenizer, "Do mar")[:3] == [("De", "Do"), ("o", "Do"), ("mar", "mar")]


def test_unseen_multiword_tokens_follow_the_affixes_of_seen_ones():
    expander = Expander.learn([("dá-lo", ["dar", "lo"]), ("amá-lo", ["amar", "lo"]), ("cantá-lo", ["cantar", "lo"])])
    assert expander.words("Levá-lo") == ("Levar", "lo") and expander.words("LEVÁ-LO") == ("LEVAR", "LO")
    assert expander.words("levar") == ()


def test_a_treebank_without_spacing_still_teaches_punctuation():
    tokenizer = trained("Ya voy , dijo .", "¿ Vienes ( hoy ) ?")
    assert forms(tokenized(tokenizer, "Ya voy, dijo. ¿Vienes?")) == [
        ["Ya", "voy", ",", "dijo", "."],
        ["¿", "Vienes", "?"],
    ]


@pytest.mark.parametrize("recorded", [1, 10])
def test_spacing_is_learned_from_the_few_sentences_that_record_it(train_file, test_file, tagger, recorded):
    blocks = train_file.read_text("utf-8").split("\n\n")
    blocks[recorded:] = [re.sub("# text.*\n", "", block).replace("SpaceAfter=No", "_") for block in blocks[recorded:]]
    tokenizer = train_tokenizer(list(read(in_memory("\n\n".join(blocks)))))
    found = scores(test_file, tagged(tokenizer, tagger, text_of(test_file)))
    assert found["Words"] > 98 and found["Sentences"] > 90


def test_spacing_is_taken_from_the_text_comment_and_wordless_sentences_are_left_out():
    words = "".join(f"{n}\t{form}\t_\t_\t_\t_\t0\troot\t_\t_\n" for n, form in enumerate("a/b!", 1))
    treebank = f"# text = a/b !\n{words}\n{re.sub('[ab/!]', '_', words)}\n"
    (sentence,) = sentences_of(list(read(in_memory(treebank))))
    assert [token.space_after for token in sentence.tokens] == [False, False, True, True]


def test_one_word_is_enough_to_train_on_and_none_is_not():
    assert rebuilt(tokenized(trained("a", times=1), "Any text, really.")) == "Any text, really."
    with pytest.raises(NVersionError, match="at least one sentence"):
        train_tokenizer([])
