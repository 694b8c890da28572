"""Sentences to correct, in the toy language of the meals."""

import random

from tests.toys import file_of


def conllu(*sentences):
    """A word is form/UPOS/head/label. Its lemma is its form."""
    lines = []
    for sentence in sentences:
        for number, word in enumerate(sentence.split(), 1):
            form, upos, head, label = word.split("/")
            lines.append(f"{number}\t{form}\t{form}\t{upos}\t_\t_\t{head}\t{label}\t_\t_\n")
        lines.append("\n")
    return "".join(lines)


def meal(guest, food, rest):
    """`rest` starts at word 5."""
    return f"{guest}/PROPN/2/nsubj ate/VERB/0/root the/DET/4/det {food}/NOUN/2/obj {rest} ./PUNCT/2/punct"


def varied(rest, n_sentences, seed=0):
    """Meals of unknown guests. In `rest`, {noun} is another word each time."""
    rng = random.Random(seed)
    return conllu(
        *(
            meal(f"visitor{seed}x{n}", rng.choice(["rice", "fish", "soup"]), rest.format(noun=f"thing{seed}x{n}"))
            for n in range(n_sentences)
        )
    )


# An expression whose first word looks like a verb.
ACCORDING_TO = "according/VERB/7/case to/ADP/5/fixed {noun}/NOUN/2/obl"


def orders(n_sentences, seed=0):
    """Another domain, with other words and a label of its own, where a preposition heads its phrase."""
    rng = random.Random(seed)
    sentences = []
    for _ in range(n_sentences):
        words = [f"{rng.choice(['list', 'show', 'book'])}/VERB/0/root", "all/DET/3/det"]
        words.append(f"{rng.choice(['flights', 'fares', 'trains'])}/NOUN/1/obj")
        for _ in range(rng.randint(1, 3)):
            city = f"{rng.choice(['oslo', 'rome', 'lima', 'kiev'])}{rng.randrange(9)}"
            marker = rng.choice(["from", "to", "via", "near", "past", "toward"])
            words += [f"{marker}/ADP/3/prep", f"{city}/NOUN/{len(words) + 1}/obj"]
        sentences.append(" ".join(words))
    return conllu(*sentences)


def corrected(text, name="corrected.conllu"):
    return file_of(text, name)


def mends(model):
    return {mend["name"]: mend for mend in model.info()["mends"]}
