"""Five corrected sentences for each error, beside training again on them.

`python -m benchmarks.mend_examples [SPLIT]...` mends expressions that the model never saw.
Settings are chosen on `development` and `portuguese-development` alone.
"""

import sys

import nversion
from benchmarks.common import cost_of, kept, made, parsed, path_of, print_table
from benchmarks.expressions import (
    DEVELOPMENT,
    ENGLISH,
    PORTUGUESE,
    PORTUGUESE_DEVELOPMENT,
    sentences_in,
    write_sentences,
)

SPLITS = {split.name: split for split in (ENGLISH, PORTUGUESE, DEVELOPMENT, PORTUGUESE_DEVELOPMENT)}


def mended(name, model, corrections, *flags):
    return made(kept(f"{name}.model"), "mend", model, corrections, "--jobs", 1, *flags)


def one_by_one(split):
    """A mend for each expression, each on top of the last."""
    model, seconds = split.model(), []
    for number, sentences in enumerate(split.corrections.values()):
        model = mended(f"{split.name}.stacked-{number}", model, write_sentences(f"{split.name}.five.conllu", sentences))
        seconds.append(cost_of(model).cpu)
    return model, max(seconds)


def expression_rows(split):
    corrections, guard = split.file("corrections"), split.file("rest")
    part = "dev" if "development" in split.name else "test"
    others = [sentence for sentence in sentences_in(path_of(split.treebank, part)) if not split.places(sentence)]
    elsewhere = write_sentences(f"{split.name}.elsewhere.conllu", others)
    models = {
        "before": split.model(),
        "mended": mended(f"{split.name}.mended", split.model(), corrections),
        "mended, with a guard": mended(f"{split.name}.guarded", split.model(), corrections, "--guard", guard),
    }
    if part == "test":
        eight_times = write_sentences(f"{split.name}.eight-times.conllu", sentences_in(corrections) * 8)
        models["trained again, with the examples eight times"] = made(
            kept(f"{split.name}.again.model"), "train", guard, eight_times, "--jobs", 1
        )
    timed = {name: (model, cost_of(model).cpu) for name, model in models.items()}
    timed["mended one expression at a time"] = one_by_one(split)
    for name, (model, seconds) in timed.items():
        right = split.score(parsed(model, split.file("test")))
        yield [name, right, nversion.evaluate(elsewhere, parsed(model, elsewhere)).las, seconds]


if __name__ == "__main__":
    for name in sys.argv[1:] or ("twelve", "portuguese"):
        print_table([name, "right", "LAS elsewhere", "CPU seconds"], expression_rows(SPLITS[name]))
