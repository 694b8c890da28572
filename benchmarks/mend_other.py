"""Five corrected sentences for errors that are no fixed expression: `python -m benchmarks.mend_other`.

The model is `fast` with a tagger, on English without the sentences that hold the verbs' prepositions or the words
below. Each case is mended alone, from five sentences, those with an error first. Its other sentences are the test.
"""

import random
from dataclasses import dataclass

import nversion
from benchmarks.common import cost_of, kept, made, mean, path_of, print_table
from benchmarks.expressions import N_CORRECTIONS, sentences_in, words_of, write_sentences

FORM, LEMMA, UPOS, HEAD, DEPREL = 1, 2, 3, 6, 7


@dataclass(frozen=True)
class Case:
    """`picks` says which of a sentence's words it is about. The user wants the `label` for them, if there is one."""

    name: str
    picks: object
    cells: tuple[int, ...] = (HEAD, DEPREL)
    label: str | None = None

    def places(self, sentence):
        words = words_of(sentence)
        return [place for place, word in enumerate(words) if self.picks(word, words)]

    def wanted(self, sentence):
        rows = [line.split("\t") for line in sentence.split("\n")]
        words = [row for row in rows if row[0].isdigit()]
        for place in self.places(sentence) if self.label else ():
            words[place][DEPREL] = self.label
        return "\n".join(map("\t".join, rows))

    def right(self, sentence, output):
        wanted, found = words_of(self.wanted(sentence)), words_of(output)
        return [
            all(wanted[place][cell] == found[place][cell] for cell in self.cells) for place in self.places(sentence)
        ]


def preposition(verb, marker):
    def picks(word, words):
        is_marked = any(other[HEAD] == word[0] and other[LEMMA] == marker for other in words)
        return word[DEPREL] == "obl" and words[int(word[HEAD]) - 1][LEMMA] == verb and is_marked

    return Case(f"{verb}-{marker}", picks)


def convention(old, new, column=DEPREL, value=None):
    def picks(word, words):
        return word[DEPREL] == old and word[column] == (value or old)

    return Case(f"{old}-{new}".replace(":", "."), picks, label=new)


def tag(form):
    return Case(form, lambda word, words: word[FORM].lower() == form, cells=(UPOS,))


PAIRS = "put on, put in, thank for, send to, provide with, spend on, receive from, bring to, use for, keep in"
PREPOSITIONS = [preposition(*pair.split()) for pair in PAIRS.split(", ")]
TAGS = [tag(form) for form in ("ago", "via", "whom", "unless", "although", "towards", "nor", "despite", "maybe", "lol")]
CONVENTIONS = [
    convention("nmod:poss", "det:poss", UPOS, "PRON"),
    convention("advmod", "neg", LEMMA, "not"),
    convention("iobj", "obj"),
    convention("compound:prt", "advmod"),
]


def base_model(train):
    rest = [sentence for sentence in train if not any(case.places(sentence) for case in PREPOSITIONS + TAGS)]
    return made(kept("other.model"), "train", write_sentences("other.rest.conllu", rest), "--text", "--jobs", 1)


def parses(model, case, sentences):
    """For a wrong tag, the model gets bare words."""

    def bare(line):
        cells = line.split("\t")
        return "\t".join([*cells[:2], *"_" * 8]) if len(cells) == 10 else line

    if UPOS in case.cells:
        sentences = ["\n".join(map(bare, sentence.split("\n"))) for sentence in sentences]
    nversion.load(model).parse_file(write_sentences("other.input.conllu", sentences), kept("other.output.conllu"))
    return sentences_in(kept("other.output.conllu"))


def measure(case, model, pool, test):
    """Whether each word was right before and after, the change in LAS elsewhere, and the seconds that the mend took."""
    own = [sentence for sentence in pool if case.places(sentence)]
    random.Random(0).shuffle(own)
    before = dict(zip(own, parses(model, case, own), strict=True))
    own.sort(key=lambda sentence: all(case.right(sentence, before[sentence])))
    corrections, others = own[:N_CORRECTIONS], own[N_CORRECTIONS:]
    file = write_sentences(f"other.{case.name}.conllu", map(case.wanted, corrections))
    mended = made(kept(f"other.{case.name}.model"), "mend", model, file, "--jobs", 1)
    after = dict(zip(others, parses(mended, case, others), strict=True))
    rights = [[ok for each in others for ok in case.right(each, outputs[each])] for outputs in (before, after)]
    elsewhere = [sentence for sentence in test if not case.places(sentence)]
    gold = write_sentences("other.elsewhere.conllu", elsewhere)
    scores = []
    for each in (model, mended):
        parses(each, case, elsewhere)
        scores.append(nversion.evaluate(gold, kept("other.output.conllu")).las)
    return *rights, scores[1] - scores[0], cost_of(mended).cpu


def row(name, cases, model, pool, test):
    before, after, changes, seconds = zip(*(measure(case, model, pool, test) for case in cases), strict=True)
    shares = [100 * mean(ok for own in rights for ok in own) for rights in (before, after)]
    return [name, sum(map(len, before)), *shares, mean(changes), min(changes), max(seconds)]


if __name__ == "__main__":
    train, dev, test = (sentences_in(path_of("en_ewt", part)) for part in ("train", "dev", "test"))
    model = base_model(train)
    rows = [row("a verb's preposition", PREPOSITIONS, model, train, test), row("a wrong tag", TAGS, model, train, test)]
    rows += [row(case.name, [case], model, dev, test) for case in CONVENTIONS]
    print_table(["case", "words", "right before", "after", "LAS elsewhere, mean", "worst", "CPU seconds"], rows)
