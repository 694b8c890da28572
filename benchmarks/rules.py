"""Rules that state an answer: unseen expressions, `ud-valid` against the official validator, and speed.

Usage: python -m benchmarks.rules [expressions] [validity] [speed] [--dev]. The validator is in the package udtools.
"""

import re
import statistics
import subprocess
import sys
from pathlib import Path

import nversion
from benchmarks.common import NVERSION, kept, path_of, print_table, repeated, run, running_text, trained
from benchmarks.expressions import ENGLISH

LANGUAGES = ("en_ewt", "pt_bosque", "tr_imst", "la_perseus")
EXPRESSION_RULES = Path(__file__).with_name("expressions.toml")
QUERY = """
[[rule]]
name = "verb-object-phrase"
word = { upos = "VERB" }
child = { deprel = "obj", as = "object", child = { udeprel = "nmod", as = "noun", child = { form = "of" } } }
"""


def parse(model: Path, source: Path, name: str, *flags) -> Path:
    run(*NVERSION, "parse", model, source, "-o", kept(name), "--jobs", 1, *flags)
    return kept(name)


def expressions() -> None:
    text = EXPRESSION_RULES.read_text("utf-8")
    kept("untagged.toml").write_text(re.sub(r"set.word.read_as.*\n", "", text), "utf-8")
    ways = {
        "none": [],
        "arcs": ["--patterns", kept("untagged.toml")],
        "arcs, and `read_as`": ["--patterns", EXPRESSION_RULES],
    }
    rows = []
    for name, flags in ways.items():
        output = parse(ENGLISH.model(), ENGLISH.file("test"), "expressions.conllu", *flags)
        rows.append([name, ENGLISH.score(output), nversion.evaluate(ENGLISH.file("test"), output).las])
    print_table(["rules state", "the expressions' words right", "LAS of their sentences"], rows)


def syntax_errors(path: Path) -> int:
    command = [sys.executable, "-m", "udtools.cli", "--lang", "ud", "--level", "3", "--max-err", "0", path]
    report = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    if "*** PASSED" not in report and "*** FAILED" not in report:
        sys.exit(f"the validator did not finish:\n{report[-1000:]}")
    return report.count("[L3 SYNTAX ")


def validity() -> None:
    rows = []
    for treebank in LANGUAGES:
        part = "dev" if "--dev" in sys.argv else "test"
        if path_of(treebank, part) is None:
            continue
        model, text = trained(treebank, "fast", text=True), running_text(treebank, part)
        before = parse(model, text, f"{treebank}.plain.conllu", "--text")
        after = parse(model, text, f"{treebank}.valid.conllu", "--text", "--patterns", "ud-valid")
        scores = (nversion.evaluate(path_of(treebank, part), output).las for output in (before, after))
        rows.append([treebank, *map(syntax_errors, (before, after, path_of(treebank, part))), *scores])
    print_table(["treebank", "errors", "with `ud-valid`", "in gold", "LAS", "with `ud-valid`"], rows)


def words_in(path: Path) -> int:
    return len(re.findall(rb"(?m)^\d+\t", path.read_bytes()))


def speeds(n_words: int, *commands) -> list[int]:
    """Words a CPU second for each command, as a whole process: the median of three interleaved rounds."""
    rounds = [[run(*NVERSION, *command, quiet=True).cpu for command in commands] for _ in range(3)]
    return [int(round(n_words / statistics.median(seconds), -3)) for seconds in zip(*rounds, strict=True)]


def speed() -> None:
    rows = []
    for treebank, times in ("en_ewt", 20), ("la_perseus", 40):
        test = path_of(treebank, "test")
        inputs = {
            "tagged words": [repeated(test, times)],
            "text": [repeated(running_text(treebank, "test"), times), "--text"],
        }
        for name, arguments in inputs.items():
            command = ["parse", trained(treebank, "fast", text=True), *arguments, "--jobs", 1]
            plain, valid = speeds(times * words_in(test), command, [*command, "--patterns", "ud-valid"])
            rows.append([treebank, name, plain, valid, valid / plain])
    print_table(["treebank", "from", "words a CPU second", "with `ud-valid`", "ratio"], rows)

    kept("query.toml").write_text(QUERY, "utf-8")
    test = path_of("en_ewt", "test")
    corpus = repeated(test, 200)
    searches = {"one query": kept("query.toml"), "`ud-valid`": "ud-valid"}
    rows = []
    for name, patterns in searches.items():
        commands = (["patterns", "match", patterns, corpus, "--to", to] for to in ("jsonl", "csv", "conllu"))
        rows.append([name, *speeds(200 * words_in(test), *commands)])
    print_table(["search, words a CPU second", "jsonl", "csv", "conllu"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (expressions, validity, speed)}
    for name in [name for name in sys.argv[1:] if name != "--dev"] or parts:
        parts[name]()
