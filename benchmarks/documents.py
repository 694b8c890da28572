"""Many small documents: through Python, from JSONL to Parquet, and through spaCy.

`python -m benchmarks.documents [python|tables|memory|spacy]...` runs those parts, by default all. It needs the extras
`parquet` and `spacy`. Each document is one sentence of the English training set.
"""

import io
import json
import sys
import time
from itertools import cycle, islice

import conllu

import nversion
from benchmarks.common import NVERSION, kept, path_of, print_table, run, trained

ROUNDS = 3


def sentences_of(treebank, part):
    return conllu.parse(path_of(treebank, part).read_text("utf-8"))


def english_texts():
    lines = path_of("en_ewt", "train").read_text("utf-8").split("\n")
    return [line.removeprefix("# text = ") for line in lines if line.startswith("# text = ")]


def python_speed():
    model = nversion.load(trained("en_ewt", "fast", text=True))
    texts = english_texts()[::2]
    some = texts[::15]

    def whole_file():
        return model.parse_file(io.BytesIO(" ".join(texts).encode()), io.BytesIO(), text=True).words

    def count_words(documents):
        return sum(len(sentence.words) for document in documents for sentence in document)

    n_words = count_words(model.parse_many(texts))
    ways = {
        "`parse_file` on the same text as one file": whole_file,
        "`parse_many`": lambda: list(model.parse_many(texts, jobs=1)) and n_words,
        "`parse_many` to an Arrow table": lambda: len(model.parse_many(texts, jobs=1).to_arrow()),
        "`parse_many`, with every word built": lambda: count_words(model.parse_many(texts, jobs=1)),
        "`parse` in a loop": lambda: count_words(map(model.parse, some)),
    }
    speeds = dict.fromkeys(ways, 0)
    for _ in range(ROUNDS):
        for name, way in ways.items():
            start = time.process_time()
            speeds[name] = max(speeds[name], way() / (time.process_time() - start))
    print_table(["in Python", "words a CPU second"], [[name, int(round(speed, -2))] for name, speed in speeds.items()])


def rows_file(n_documents):
    path = kept(f"documents-{n_documents}.jsonl")
    with path.open("w", encoding="utf-8") as file:
        for number, text in enumerate(islice(cycle(english_texts()), n_documents)):
            print(json.dumps({"id": f"{number:07}", "text": text}), file=file)
    return path


def parse(source, output, *flags):
    return run(
        *NVERSION, "parse", trained("en_ewt", "fast", text=True), source, "-o", kept(output), "-q", "-j1", *flags
    )


def table_speed(n_documents=50_000):
    text = kept("documents.txt")
    text.write_text(" ".join(islice(cycle(english_texts()), n_documents)), "utf-8")
    rows = rows_file(n_documents)
    runs = {"text to CoNLL-U": (text, "documents.conllu", "--text")}
    for name in ("Parquet", "CSV", "JSONL"):
        runs[f"JSONL to {name}"] = rows, f"words.{name.lower()}", "--field", "text", "--id", "id"
    rounds = [[parse(*arguments).cpu for arguments in runs.values()] for _ in range(2)]
    seconds = list(map(min, *rounds))
    table = [[name, cpu, seconds[0] / cpu] for name, cpu in zip(runs, seconds, strict=True)]
    print_table([f"{n_documents:,} documents", "CPU seconds", "relative speed"], table)


def memory():
    costs = {n: parse(rows_file(n), "words.parquet", "--field", "text", "--id", "id") for n in (100_000, 1_000_000)}
    print_table(
        ["JSONL to Parquet", "CPU seconds", "peak MB"], [[n, round(c.cpu), c.megabytes] for n, c in costs.items()]
    )


def token_arcs(sentences, text):
    """For each token's span in the text, its head's span and its label. A contraction has its first outward arc."""
    arcs = {}
    end = 0
    for sentence in sentences:
        span_of = {0: None}
        for token in sentence:
            first, _, last = token["id"] if isinstance(token["id"], tuple) else (token["id"], "-", token["id"])
            if first not in span_of:
                start = text.index(token["form"], end)
                end = start + len(token["form"])
                span_of |= dict.fromkeys(range(first, last + 1), (start, end))
        for word in sentence.filter(id=lambda id: isinstance(id, int)):
            if span_of[word["head"]] != span_of[word["id"]]:
                arcs.setdefault(span_of[word["id"]], (span_of[word["head"]], word["deprel"].partition(":")[0]))
    return arcs


def spacy_arcs(doc):
    def span(token):
        return token.idx, token.idx + len(token)

    return {span(t): (None if t.head == t else span(t.head), t.dep_.lower().partition(":")[0]) for t in doc}


def through_spacy():
    import spacy

    import nversion.api.spacy_component

    model = trained("pt_bosque", "fast", text=True)
    gold_sentences = sentences_of("pt_bosque", "test")
    text = " ".join(sentence.metadata["text"] for sentence in gold_sentences)
    gold = token_arcs(gold_sentences, text)
    command = token_arcs(nversion.load(model).parse(text), text)
    own = {"nlp": {"tokenizer": {"@tokenizers": "nversion.Tokenizer.v1", "model": str(model)}}}
    rows = []
    for name, config in {"spaCy's": {}, "the model's": own}.items():
        nlp = spacy.blank("pt", config=config)
        nlp.add_pipe("nversion", config={"model": str(model)})
        found = spacy_arcs(nlp(text))
        shared = gold.keys() & command.keys() & found.keys()
        scores = [100 * sum(arcs[span] == gold[span] for span in shared) / len(shared) for arcs in (command, found)]
        rows.append([name, len(shared), *scores])
    print_table(["tokenizer", "shared tokens", "LAS of `parse`", "LAS through spaCy"], rows)


PARTS = {"python": python_speed, "tables": table_speed, "memory": memory, "spacy": through_spacy}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
