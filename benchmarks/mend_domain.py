"""A new domain: `fast` on English EWT, mended with sentences of Atis, beside training again on both.

Atis has no XPOS, so EWT's is left out. Pass `dev` to score on the development sets, where settings are chosen.
"""

import random
import sys

import nversion
from benchmarks.common import cost_of, kept, made, parsed, path_of, print_table
from benchmarks.expressions import sentences_in, write_sentences

SIZES = (20, 100, 500)


def without_xpos(part):
    def blanked(line):
        cells = line.split("\t")
        return "\t".join([*cells[:4], "_", *cells[5:]]) if len(cells) == 10 else line

    sentences = sentences_in(path_of("en_ewt", part))
    return write_sentences(f"ewt-{part}.conllu", ("\n".join(map(blanked, each.split("\n"))) for each in sentences))


def corrections(size):
    sentences = sentences_in(path_of("en_atis", "train"))
    return write_sentences(f"atis-{size}.conllu", random.Random(0).sample(sentences, len(sentences))[:size])


def original():
    return made(kept("ewt.model"), "train", without_xpos("train"), "--jobs", 1)


def trained_again(size):
    return made(kept(f"ewt-and-{size}.model"), "train", without_xpos("train"), corrections(size), "--jobs", 1)


def mended(size, guarded):
    guard = ["--guard", without_xpos("train")] if guarded else []
    path = kept(f"ewt-mended-{size}{'-guarded' if guarded else ''}.model")
    return made(path, "mend", original(), corrections(size), "--jobs", 1, *guard)


def row(name, size, model, part):
    golds = write_sentences(f"atis-{part}.conllu", sentences_in(path_of("en_atis", part))), without_xpos(part)
    scores = [nversion.evaluate(gold, parsed(model, gold)).las for gold in golds]
    return [name, size, *scores, cost_of(model).cpu]


if __name__ == "__main__":
    part = "dev" if sys.argv[1:] == ["dev"] else "test"
    rows = [row("before", 0, original(), part)]
    for size in SIZES:
        rows.append(row("trained again", size, trained_again(size), part))
        rows.append(row("mended, with a guard", size, mended(size, guarded=True), part))
        rows.append(row("mended, without", size, mended(size, guarded=False), part))
    print_table(["", "sentences", "Atis LAS", "EWT LAS", "CPU seconds"], rows)
