"""Which spellings are read as one, and which a treebank keeps apart."""

import pytest

from nversion.corpus.batch import Batch
from nversion.text.normalize.evidence import cautious_typography, learn_typography
from nversion.text.tokenize.rewriting import Rewriting
from tests import toys
from tests.text.languages import CHINESE, PORTUGUESE, analysis, column, model_of, treebank

PLAIN = 'She said, "the first office doesn\'t open -- not by 8 - so e-mail Okafor..."'
RETYPINGS = {
    "curly": {"'": "’", ' "': " “", '."': ".”"},
    "guillemets": {' "': " «", '."': ".»"},
    "low quotes": {' "': " „", '."': ".“"},
    "typewriter quotes": {' "': " ``", '."': ".''"},
    **{f"apostrophe {mark}": {"'": mark} for mark in "´`ʼ′＇"},
    "dashes": {"--": "—", " - ": " – "},
    **{f"hyphen {ord(mark):x}": {"e-": f"e{mark}"} for mark in "‐‑–−"},
    "ellipsis": {"...": "…"},
    "ligatures": {"ffi": "ﬃ", "fi": "ﬁ"},
    "full width": {",": "，", "8": "８", "Okafor": "Ｏｋａｆｏｒ"},
    "styled": {"open": "𝐨𝐩𝐞𝐧"},
    **{f"invisible {ord(mark):x}": {"off": f"off{mark}", "d,": f"d{mark},"} for mark in "\xad\u200b\u200d\u200e\u2060"},
}


def retyped(text, changes):
    for old, new in changes.items():
        text = text.replace(old, new)
    return text


def typography_of(text):
    return learn_typography(Batch.of([[word.split("/") for word in text.split()]]))


def folded(typography, text):
    return Rewriting(text, typography.edits(text)).text


@pytest.mark.parametrize("changes", RETYPINGS.values(), ids=RETYPINGS)
def test_running_text_is_analysed_alike_however_it_is_typed(changes):
    model = model_of(toys.SAMPLE + treebank("Wait +... and see -- or not - now +..."))
    assert analysis(model, retyped(PLAIN, changes)) == analysis(model, PLAIN)


def test_words_that_are_given_are_folded_and_written_back_as_they_came():
    words = ["“", "The", "ofﬁce", "does", "n´t", "o\xadpen", "”"]
    plain = ['"', "The", "office", "does", "n't", "open", '"']
    assert analysis(model_of(), [words]) == analysis(model_of(), [plain])
    assert column(model_of(), [words]) == [" ".join(words)]


def test_given_lemmas_are_folded_for_the_parser_alone():
    model = toys.trained(toys.ALONE, toys.SAMPLE)
    retyped_sample = toys.NEW_SAMPLE.replace("'", "’").replace("fi", "ﬁ")
    expected = toys.parsed(model, toys.NEW_SAMPLE).replace("'", "’").replace("fi", "ﬁ")
    assert toys.parsed(model, retyped_sample) == expected


def test_a_rule_matches_a_word_in_any_typography():
    rule = toys.file_of('[[rule]]\nword = { form = "n’t" }\nset.word = { lemma = "mine" }\n')
    assert column(model_of(), "He doesn´t know.", "lemma", patterns=rule) == ["he do mine know ."]


@pytest.mark.parametrize("text", ['O "homem" saiu.', 'Ele disse: "Não vou."', "O „homem“ saiu."])
def test_quotes_open_and_close_as_the_treebanks_do(text):
    assert [mark for mark in " ".join(column(model_of(PORTUGUESE), text, "lemma")) if mark in "«»"] == ["«", "»"]


def test_a_script_with_wide_punctuation_reads_narrow_as_wide():
    model = model_of(CHINESE)
    assert analysis(model, '我们喜欢历史,也喜欢"大学"。') == analysis(model, "我们喜欢历史，也喜欢“大学”。")


def test_a_dash_that_is_read_as_a_hyphen_joins_nothing():
    model = model_of(treebank("Bir ışık-ırmak geldi +.", "Bu ırmak - aktı +."))
    assert column(model, "Bir ışık-ırmak geldi.") == ["Bir ışık-ırmak geldi ."]
    assert column(model, "Bir ışık—ırmak geldi.", layout="sentences") == ["Bir ışık — ırmak geldi ."]


def test_marks_that_the_treebank_lacks_are_punctuation_with_their_own_lemma():
    (sentence,) = model_of(PORTUGUESE).parse("• Ela saiu…[2]")
    marks = [(word["lemma"], word["upos"]) for word in sentence.words if not word["form"].isalpha()]
    assert marks == [("•", "PUNCT"), ("...", "PUNCT"), ("[2]", "PUNCT")]


def test_a_power_is_no_footnote_mark():
    read = model_of()._trained.tag(Batch.of([[["5"], ["m"], ["²"], ["remained"], ["²"], [","], ["[1]"]]]))
    assert read.form.strings() == ["5", "m", "²", "remained", '"', ",", ","]


def test_the_number_of_an_item_is_punctuation_to_a_treebank_without_lists():
    first, second = model_of(PORTUGUESE).parse("1. Ela saiu.\n(2) O homem saiu.")
    assert [(each[0]["lemma"], each[0]["upos"]) for each in (first, second)] == [("1.", "PUNCT"), ("(2)", "PUNCT")]


@pytest.mark.parametrize(
    ("words", "text", "read"),
    [
        ("می\u200cروم کتاب\u200cها خانه", "می\u200cخورم \u200c", "می\u200cخورم "),
        ("one two three", "o\u200cne 👨\u200d👩", "one 👨\u200d👩"),
        ("пʼять сімʼя ' ' так", "м'яч об’єкт ‘так’ пʼять", "мʼяч обʼєкт 'так' пʼять"),
        ("oʻzbek gʻalla maʼno sanʼat", "oʻzbek maʼno", "oʻzbek maʼno"),
        ("l’eau d’un qu’il", "l'eau", "l’eau"),
        ("l'eau l’eau d'un d’un qu'il", "l’eau", "l'eau"),
        ("være lære", "Ære være", "Ære være"),
        ("Caesar poena", "Cæsar pœna PŒNA", "Caesar poena POENA"),
        ('« » « » " " " "', '«a» "b" “c”', '«a» "b" «c»'),
        ('"/" "/" "/" "/" "/" "/" “/" ”/"', "“c”", '"c"'),
        ("„ “ a", '"a" «b»', "„a“ „b“"),
        ("`` '' ` ' it's", "\"a\" ``b'' it’s", "``a'' ``b'' it's"),
        ("– – … a-b", "a — b -- c... a–b", "a – b – c… a–b"),
    ],
)
def test_the_treebank_decides(words, text, read):
    assert folded(typography_of(words), text) == read


def test_a_model_that_shows_nothing_of_its_treebank_folds_only_what_is_safe():
    assert folded(cautious_typography(), "ﬁ\xadn´t e‑mail “æ\u200cʼ” ，…") == "fin't e-mail “æ\u200cʼ” ，…"
