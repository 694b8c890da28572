"""Correcting UDPipe with `--base`, and voting with it: `python -m benchmarks.other_tools [TREEBANK]`.

UDPipe learns from the first half of a UD training file. Its parse of the second half is what nversion learns from.
"""

import sys

import nversion
from benchmarks.common import kept, made, parsed, path_of, print_table, recipe_file, trained
from benchmarks.peers import UDPipe

ITERATIONS = 5
ARBITER_ONLY = "[version.general]\n[specialists]\ndiscover = true\n"


def halves(treebank):
    sentences = [sentence + b"\n\n" for sentence in path_of(treebank, "train").read_bytes().split(b"\n\n") if sentence]
    for name, part in ("first", sentences[: len(sentences) // 2]), ("second", sentences[len(sentences) // 2 :]):
        kept(f"{treebank}-{name}.conllu").write_bytes(b"".join(part))
        yield kept(f"{treebank}-{name}.conllu")


def outputs(treebank):
    (first, second), test = halves(treebank), path_of(treebank, "test")
    udpipe = UDPipe(first, ITERATIONS)
    base, theirs = (udpipe.parse(path, kept(f"{treebank}.udpipe.{path.stem}.conllu")) for path in (second, test))
    yield "UDPipe", theirs
    ways = {
        "an arbiter alone": recipe_file("arbiter-only", ARBITER_ONLY),
        "`fast`, which adds a reverse parser": "fast",
    }
    for i, (name, recipe) in enumerate(ways.items()):
        model = made(kept(f"{treebank}.base{i}.model"), "train", second, "--base", base, "--recipe", recipe)
        yield f"`--base`, with {name}", made(kept(f"{treebank}.base{i}.conllu"), "parse", model, test, "--base", theirs)
    ours = [parsed(trained(treebank, "fast"), test, "--only", name) for name in ("general", "reverse")]
    yield "our general parser, trained on both halves", ours[0]
    yield (
        "`combine`: general, reverse and UDPipe",
        made(kept(f"{treebank}.with-udpipe.conllu"), "combine", *ours, theirs),
    )


if __name__ == "__main__":
    treebank = sys.argv[1] if sys.argv[1:] else "tr_imst"
    scores = ((name, nversion.evaluate(path_of(treebank, "test"), path)) for name, path in outputs(treebank))
    print_table([treebank, "LAS", "UAS"], [[name, result.las, result.uas] for name, result in scores])
