"""`evaluate` against the official scorer of Universal Dependencies."""

import io
import random

import conllu
import pytest

from nversion.formats.reader import in_memory
from nversion.scoring.evaluation import evaluate

udeval = pytest.importorskip("udtools.udeval")

NAMES = {
    "tokens": "Tokens", "sentences": "Sentences", "words": "Words", "upos": "UPOS", "xpos": "XPOS", "feats": "UFeats",
    "lemmas": "Lemmas", "uas": "UAS", "las": "LAS", "clas": "CLAS",
}  # fmt: skip
LABELS = ["nsubj", "nsubj:pass", "obj", "det", "case", "punct"]
FEATS = ["_", "Number=Sing", "Typo=Yes", "Case=Nom|Number=Sing", "Number=Sing|Case=Nom|Style=Arch"]


def assert_official(gold, system):
    official = udeval.evaluate(*(udeval.load_conllu(io.StringIO(text), "file", {}) for text in (gold, system)))
    result = evaluate(in_memory(gold), in_memory(system))
    assert {name: getattr(result, name) or 0 for name in NAMES} == pytest.approx(
        {name: 100 * official[theirs].f1 for name, theirs in NAMES.items()}, abs=1e-9
    )
    return result


def write(sentences):
    """From sentences of tokens. A token is its form and its words; a word is a dict whose head is another, or None."""
    lines = []
    for sentence in sentences:
        ids = {id(word): i for i, word in enumerate((word for _, words in sentence for word in words), 1)}
        roots = [word for _, words in sentence for word in words if id(word["head"]) not in ids]
        for form, words in sentence:
            if len(words) > 1:
                lines.append("\t".join([f"{ids[id(words[0])]}-{ids[id(words[-1])]}", form, *"_" * 8]))
            for word in words:
                head = 0 if word is roots[0] else ids.get(id(word["head"]), ids[id(roots[0])])
                cells = [ids[id(word)], word["form"] if len(words) > 1 else form, *word["tags"], head, word["label"]]
                lines.append("\t".join(map(str, [*cells, "_", "_"])))
        lines.append("")
    return "\n".join(lines) + "\n"


def new_word(rng, form, head=None):
    tags = [rng.choice("a_"), rng.choice(["NOUN", "X"]), rng.choice("n_"), rng.choice(FEATS)]
    return {"form": form, "tags": tags, "head": head, "label": rng.choice(LABELS)}


def random_analysis(rng, text):
    """Any tokens, multiword tokens and sentences over the text. Few letters make many ties in the alignment."""
    sentences, words = [[]], [None]
    while text:
        size = rng.choice([1, 1, 2, 2, 3])
        form, text = text[:size], text[size:]
        forms = rng.choices(["a", "b", "A", "ab"], k=rng.choice([2, 2, 3])) if rng.random() < 0.35 else [form]
        for part in forms:
            words.append(new_word(rng, part, rng.choice(words[-2:])))
        sentences[-1].append((form, words[-len(forms) :]))
        if text and rng.random() < 0.15:
            sentences.append([])
    return write(sentences)


def perturbed(rng, text, recut):
    """The file with some arcs and tags changed and, at the rate `recut`, tokens and sentences split or merged."""
    sentences = [[]]
    for parsed in conllu.parse(text, field_parsers={"feats": lambda cells, i: cells[i]}):
        words = {
            t["id"]: {
                "form": t["form"],
                "tags": [t["lemma"], t["upos"], t["xpos"] or "_", t["feats"]],
                "label": t["deprel"],
                "head": t["head"],
            }
            for t in parsed
            if isinstance(t["id"], int)
        }
        for word in words.values():
            word["head"] = words.get(word["head"])
        for word in words.values():
            if rng.random() < 0.1 and word["head"]:
                word["head"] = word["head"]["head"] or word["head"]
            if rng.random() < 0.1:
                word.update(new_word(rng, word["form"], word["head"]))
        ranges = {t["id"][0]: t for t in parsed if isinstance(t["id"], tuple) and t["id"][1] == "-"}
        number = 1
        while number <= len(words):
            last = ranges[number]["id"][2] if number in ranges else number
            form, own = ranges.get(number, words[number])["form"], [words[i] for i in range(number, last + 1)]
            number, change = last + 1, rng.random() / recut if recut else 9
            if change < 1 and len(form) > 1 and " " not in form:
                sentences[-1] += [(form[:1], own[:1]), (form[1:], [new_word(rng, form[1:], own[0])])]
            elif change < 2 and sentences[-1]:
                before, kept = sentences[-1].pop()
                sentences[-1].append((before + form, kept + own if rng.random() < 0.5 else own))
            elif change < 3:
                sentences.append([(form, own)])
            else:
                sentences[-1].append((form, own))
        if rng.random() >= 3 * recut:
            sentences.append([])
    return write(filter(None, sentences))


def test_the_same_words(test_file):
    gold = test_file.read_text(encoding="utf-8")
    result = assert_official(gold, perturbed(random.Random(0), gold, recut=0))
    assert result.words == result.sentences == 100 > result.uas > result.las > 50


@pytest.mark.parametrize("seed", range(3))
def test_other_tokens_and_sentences(test_file, seed):
    gold = test_file.read_text(encoding="utf-8")
    result = assert_official(gold, perturbed(random.Random(seed), gold, recut=0.04))
    assert max(result.tokens, result.words, result.sentences) < 100


def test_unrelated_analyses_of_one_text():
    rng = random.Random(0)
    for _ in range(200):
        text = "".join(rng.choices("ab", k=rng.randint(1, 40)))
        assert_official(random_analysis(rng, text), random_analysis(rng, text))


@pytest.mark.parametrize("name", ["en_ewt", "pt_bosque", "tr_imst", "vi_vtb"])
def test_real_treebanks(treebanks, name):
    sentences = (treebanks / name / "dev.conllu").read_text(encoding="utf-8").split("\n\n")
    gold = "\n\n".join(sentences[:150]) + "\n\n"
    assert assert_official(gold, perturbed(random.Random(0), gold, recut=0.03)).words < 100
