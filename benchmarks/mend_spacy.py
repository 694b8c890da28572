"""spaCy's `update` on the corrections of `mend_examples` and `mend_domain`: `python -m benchmarks.mend_spacy`.

Its efficiency parser is trained for a few epochs on English without the twelve expressions. It reads gold words, and
no tags. Each update is ten passes over the corrections, with as many old sentences again if it `replays`.
"""

import random
import time

import spacy
from spacy.cli.init_config import init_config
from spacy.tokens import Doc
from spacy.training import Example

import nversion
from benchmarks.common import kept, path_of, print_table
from benchmarks.expressions import ENGLISH, sentences_in, words_of, write_sentences
from benchmarks.mend_domain import SIZES, corrections
from benchmarks.peers import sentences

EPOCHS, UPDATE_EPOCHS, BATCH = 4, 10, 16


def examples_of(nlp, path):
    return [
        Example.from_dict(
            Doc(nlp.vocab, words), {"heads": heads, "deps": ["ROOT" if x == "root" else x for x in labels]}
        )
        for words, heads, labels in sentences(path)
    ]


def learn(nlp, examples, optimizer, epochs):
    shuffler = random.Random(0)
    for _ in range(epochs):
        for batch in spacy.util.minibatch(shuffler.sample(examples, len(examples)), BATCH):
            nlp.update(batch, sgd=optimizer, drop=0.1)


def original():
    if not kept("spacy-parser").exists():
        spacy.util.fix_random_seed(0)
        config = init_config(lang="en", pipeline=["parser"], optimize="efficiency")
        nlp = spacy.util.load_model_from_config(config, auto_fill=True)
        examples = examples_of(nlp, ENGLISH.file("rest"))
        learn(nlp, examples, nlp.initialize(lambda: examples), EPOCHS)
        nlp.to_disk(kept("spacy-parser"))
    return spacy.load(kept("spacy-parser"))


def updated(path, replays):
    """The pipeline, and the CPU seconds of its update alone."""
    nlp = original()
    examples = examples_of(nlp, path)
    if replays:
        old = random.Random(0).sample(sentences_in(ENGLISH.file("rest")), len(examples))
        examples += examples_of(nlp, write_sentences("spacy.replay.conllu", old))
    start = time.process_time()
    learn(nlp, examples, nlp.resume_training(), UPDATE_EPOCHS)
    return nlp, time.process_time() - start


def parse(nlp, path):
    """Each sentence is given as one, as it is to nversion."""
    words = [words_of(sentence) for sentence in sentences_in(path)]
    docs = [Doc(nlp.vocab, [row[1] for row in rows], sent_starts=[True] + [False] * (len(rows) - 1)) for rows in words]
    for rows, doc in zip(words, nlp.pipe(docs), strict=True):
        for row, token in zip(rows, doc, strict=True):
            row[6:8] = ("0", "root") if token.head == token else (str(token.head.i + 1), token.dep_)
    return write_sentences("spacy.output.conllu", ("\n".join(map("\t".join, rows)) for rows in words))


def las(nlp, path):
    gold = write_sentences("spacy.gold.conllu", ("\n".join(map("\t".join, words_of(s))) for s in sentences_in(path)))
    return nversion.evaluate(gold, parse(nlp, gold)).las


if __name__ == "__main__":
    ewt, atis = path_of("en_ewt", "test"), path_of("en_atis", "test")
    elsewhere = write_sentences("spacy.elsewhere.conllu", (s for s in sentences_in(ewt) if not ENGLISH.places(s)))
    ways = {"update": False, "update, with a replay": True}
    pipelines = {"before": (original(), 0.0)} | {way: updated(ENGLISH.file("corrections"), ways[way]) for way in ways}
    rows = [
        [name, ENGLISH.score(parse(nlp, ENGLISH.file("test"))), las(nlp, elsewhere), seconds]
        for name, (nlp, seconds) in pipelines.items()
    ]
    print_table(["twelve", "right", "LAS elsewhere", "CPU seconds"], rows)
    rows = [["before", 0, las(original(), atis), las(original(), ewt), 0.0]]
    for size in SIZES:
        nlp, seconds = updated(corrections(size), replays=True)
        rows.append(["update, with a replay", size, las(nlp, atis), las(nlp, ewt), seconds])
    print_table(["", "sentences", "Atis LAS", "EWT LAS", "CPU seconds"], rows)
