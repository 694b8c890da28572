"""Tiny treebanks with other typography than the sample's, and models of them. All are model-labelled."""

import re

from tests import toys

TYPED = toys.INPUTS / "typed"


def treebank(*sentences, times=12):
    """Words are `form/lemma/UPOS`, or just a form. One that starts with `+` has no space before it."""
    lines = []
    for sentence in sentences:
        words = sentence.split()
        root = next((number for number, word in enumerate(words, 1) if word.endswith("/VERB")), 1)
        for number, (word, following) in enumerate(zip(words, [*words[1:], ""], strict=True), 1):
            form, *tags = word.removeprefix("+").split("/")
            lemma, upos = tags or ((form.lower(), "NOUN") if re.search(r"\w", form) else (form, "PUNCT"))
            arc = (0, "root") if number == root else (root, upos.lower())
            misc = "SpaceAfter=No" if following.startswith("+") else "_"
            lines.append("\t".join(map(str, (number, form, lemma, upos, "_", "_", *arc, "_", misc))))
        lines.append("")
    return ("\n".join(lines) + "\n") * times


PORTUGUESE = treebank(
    "Ele disse/dizer/VERB +: « +Não vou/ir/VERB +. +»",
    "Ela saiu/sair/VERB +, e o homem também +.",
    "-- Pois bem -- disse/dizer/VERB o homem +.",
    "O « +homem +» saiu/sair/VERB +.",
)
TURKISH = treebank(
    "Bir ışık geldi/gel/VERB +.",
    "Bu ırmak aktı/ak/VERB +.",
    "Kadınlar/kadın/NOUN Ankara'da/Ankara/PROPN kaldı/kal/VERB +.",
    "Kızlar/kız/NOUN İzmir'de/İzmir/PROPN kaldı/kal/VERB +.",
    "İnsan/insan/NOUN ırmaklar/ırmak/NOUN gördü/gör/VERB +.",
)
CHINESE = treebank(
    "他们 +在 +大学 +学习/学习/VERB +历史 +。", "我们 +喜欢/喜欢/VERB +历史 +， +也 +喜欢 +“ +大学 +” +。"
)


def model_of(text=toys.SAMPLE):
    return toys.trained(toys.ALONE, text, text=True)


def analysis(model, text, **options):
    """All that is said of each word, apart from its spelling."""
    columns = "lemma", "upos", "xpos", "feats", "head", "deprel"
    return [[[word[name] for name in columns] for word in sentence.words] for sentence in model.parse(text, **options)]


def column(model, text, name="form", **options):
    """Each sentence as one string."""
    return [" ".join(word[name] for word in sentence.words) for sentence in model.parse(text, **options)]
