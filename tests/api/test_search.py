"""`nversion.search` and `patterns match --to`."""

import csv
import io
import json
from dataclasses import asdict
from itertools import cycle, islice

import conllu
import pytest

import nversion
from nversion import search
from tests import toys
from tests.toys import NEW_MEALS, NEW_SAMPLE, file_of, saved

QUERY = file_of(
    '[[rule]]\nname = "subject"\nword = { upos = "VERB" }\nchild = { udeprel = "nsubj", as = "who" }\n'
    '[[rule]]\nname = "det"\nword = { deprel = "det" }\nhead = { as = "noun" }\n'
)
CORPUS = file_of(NEW_SAMPLE, "corpus.conllu")


def expected():
    for sentence in conllu.parse(NEW_SAMPLE):
        words = [word for word in sentence if isinstance(word["id"], int)]
        for word in words:
            subjects = [w["id"] for w in words if w["head"] == word["id"] and w["deprel"].startswith("nsubj")]
            if word["upos"] == "VERB" and subjects:
                nearest = min(subjects, key=lambda place: abs(place - word["id"]))
                yield "subject", sentence.metadata["sent_id"], {"word": word["id"], "who": nearest}
            if word["deprel"] == "det":
                yield "det", sentence.metadata["sent_id"], {"word": word["id"], "noun": word["head"]}


def brief(matches):
    return [(m.rule, m.sent_id, {name: word["id"] for name, word in m.words.items()}) for m in matches]


def test_files_folders_streams_and_sentences_give_every_match_in_order():
    assert len(list(expected())) > 50
    for corpus in (CORPUS, CORPUS.parent, io.BytesIO(NEW_SAMPLE.encode()), iter(conllu.parse(NEW_SAMPLE))):
        assert brief(search(QUERY, corpus)) == list(expected())
    lines = NEW_SAMPLE.split("\n")
    assert all(lines[m.line - 1].split("\t")[1] == m.words["word"]["form"] for m in search(QUERY, CORPUS))


def test_an_endless_corpus_is_streamed_and_sentences_without_ids_are_numbered():
    matches = list(islice(search(QUERY, cycle(conllu.parse(NEW_MEALS))), 0, 2100, 2))
    assert [match.sent_id for match in matches] == [str(number) for number in range(1, 1051)]
    assert matches[0].text.split()[1:3] == ["ate", "the"]
    assert [match.line for match in matches] == sorted({match.line for match in matches})


def test_the_formats_hold_the_same_matches(run, tmp_path):
    matches = list(search(QUERY, CORPUS))
    lines = run("patterns", "match", QUERY, CORPUS, "--to", "jsonl")[1].splitlines()
    assert list(map(json.loads, lines)) == list(map(asdict, matches))

    assert run("patterns", "match", QUERY, CORPUS, "-o", tmp_path / "found.csv")[0] == 0
    rows = list(csv.DictReader(io.StringIO((tmp_path / "found.csv").read_text("utf-8"))))
    assert [(row["text"], row["who_form"]) for row in rows] == [
        (match.text, match.words.get("who", {"form": ""})["form"]) for match in matches
    ]

    excerpt = run("patterns", "match", QUERY, CORPUS, "--to", "conllu")[1]
    assert excerpt.count("# match = ") == len(matches)
    assert run("patterns", "match", QUERY, file_of(excerpt, "again.conllu"), "--to", "conllu")[1] == excerpt
    assert brief(search(QUERY, io.BytesIO(excerpt.encode()))) == brief(matches)


def test_in_csv_text_stays_text(run):
    corpus = file_of('1\t=SUM(A1),"x"\t007\tDET\t_\t_\t2\tdet\t_\t_\n2\tb\tb\tX\t_\t_\t0\troot\t_\t_\n\n', "a.conllu")
    out = run("patterns", "match", QUERY, corpus, "--to", "csv")[1]
    assert ',1,"\'=SUM(A1),""x""","007",' in out
    assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(out)) for cell in row)


def test_other_layouts_and_a_models_trees_are_written_as_conllu(run):
    malt = "".join(
        "".join(f"{r[1]}\t{r[3]}\t{r[6]}\t{r[7]}\n" for r in rows) + "\n" for rows in toys.sentences(NEW_MEALS)
    )
    bare = file_of(toys.bare(NEW_MEALS), "bare.conllu")
    for arguments in [file_of(malt, "meals.tab")], [bare, "--model", saved(toys.trained(toys.ALONE))]:
        out = run("patterns", "match", QUERY, *arguments, "--to", "conllu")[1]
        assert toys.arcs(out) == toys.arcs(NEW_MEALS)
        assert out.startswith("# sent_id = 1\n# match = ")


def test_mistakes_are_named(refusal):
    assert "did you mean 'jsonl'" in refusal("patterns", "match", QUERY, CORPUS, "--to", "json")
    with pytest.raises(nversion.NVersionError, match="not int"):
        list(search(QUERY, [1]))


def test_check_names_the_tags_and_labels_that_the_model_never_writes(run):
    text = (
        '[[rule]]\nword = { upos = ["noun", "VERB"] }\nset.word.deprel = "tool"\n'
        '[[rule]]\nword = { deprel = "tool" }\nunless = { udeprel = "dobj" }\nuse = "general"\n'
    )
    code, _, err = run("patterns", "check", file_of(text), "--model", saved(toys.trained(toys.ALONE)))
    assert code == 0
    assert (
        "line 2: rule 'rule-1': it tests for the UPOS 'noun', which the model never writes; the nearest is 'NOUN'"
        in err
    )
    assert "it sets the label 'tool'" in err
    assert (
        "line 6: rule 'rule-2': it tests for the label 'dobj', which the model never writes; the nearest is 'obj'"
        in err
    )
    assert err.count("warning") == 3
