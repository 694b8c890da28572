"""Training on a teacher's parses, and on silver files."""

import gzip
import json
import re
from functools import cache

import pytest

import nversion
from nversion.errors import NVersionError
from nversion.parsing.shards import ShardParser
from nversion.training import jackknife
from tests.encoders import tiny_keys
from tests.toys import (
    ALONE,
    MEALS,
    NEW_MEALS,
    NEW_SAMPLE,
    SAMPLE,
    TOOLS,
    TWO_FOLDS,
    all_trees,
    bare,
    bytes_of,
    edited,
    errors,
    file_of,
    first,
    meals,
    parsed,
    sample_model,
    saved,
    train,
    trained,
    words,
)

SCORED = "[version.general]\nepochs = 2\n" + TWO_FOLDS
FEW = first(SAMPLE, 40)
RAW = "\n\n".join(re.findall("# text = (.*)", NEW_SAMPLE))
# Here the only tool is the first, so nothing but other sentences can tell what the others are.
GOLD = "".join(f"{block}\n\n" for block in MEALS.split("\n\n")[:-1] if not any(tool in block for tool in TOOLS[1:]))
SILVER = meals(200, seed=2)
COMPACT = "[version.general]\nsystem = 'compact'\nembeddings = 'none'\nsize = 16\ndepth = 1\nepochs = 2\n"


def silver_file(text=SILVER):
    return file_of(text, "silver.conllu")


def untagged(text):
    return edited(text, lambda row: dict.fromkeys(range(2, 8), "_"))


@cache
def taught_by_silver():
    return train(SCORED, GOLD, silver=silver_file())


@pytest.mark.parametrize(
    "keys", ["", "direction = 'reverse'", "system = 'graph'", "beam = 2"], ids=["greedy", "reverse", "graph", "beam"]
)
def test_silver_teaches_what_the_treebank_does_not(keys):
    recipe = f"[version.general]\n{keys}\n[training]\nheld_out = 0\n"
    assert errors(parsed(train(recipe, GOLD))) > 5
    assert errors(parsed(train(recipe, GOLD, silver=silver_file()))) == 0


def test_a_teacher_gives_what_its_parses_would():
    teacher = trained(ALONE)
    taught = train(ALONE, GOLD, teacher=saved(teacher), raw=file_of(bare(SILVER), "silver.conllu"))
    assert errors(parsed(taught)) == 0
    assert bytes_of(taught) == bytes_of(train(ALONE, GOLD, silver=silver_file(parsed(teacher, bare(SILVER)))))


def test_the_tagger_learns_from_raw_text_too():
    untaught = train(SCORED, FEW, text=True)
    taught = train(SCORED, FEW, text=True, teacher=sample_model(), raw=file_of(RAW, "raw.txt"))

    def wrong_tags(model):
        return sum(
            a[3] != b[3] for a, b in zip(words(parsed(model, untagged(NEW_SAMPLE))), words(NEW_SAMPLE), strict=True)
        )

    assert wrong_tags(taught) < wrong_tags(untaught)
    assert taught.info()["silver_sources"] == ("raw.txt",)


def test_only_gold_is_scored():
    facts = taught_by_silver().info()
    assert facts["silver_words"] == len(words(SILVER))
    assert facts["n_words"] == facts["held_out_words"] == len(words(GOLD))


def test_silver_copies_of_annotated_sentences_are_left_out():
    model = train(SCORED, GOLD, dev=file_of(NEW_MEALS, "dev.conllu"), silver=silver_file(GOLD + SILVER + NEW_MEALS))
    assert model.info()["silver_words"] == len(words(SILVER))
    with pytest.raises(NVersionError, match="is new to the treebank"):
        train(SCORED, GOLD, silver=silver_file(GOLD))


def test_the_report_says_whether_the_teacher_saw_the_held_out_sentences():
    options = {"teacher": trained(ALONE), "raw": file_of(bare(SILVER), "raw.conllu")}
    assert train(SCORED, GOLD, **options).info()["seen_by_teacher"] is True
    assert train(SCORED, GOLD, dev=file_of(NEW_MEALS, "dev.conllu"), **options).info()["seen_by_teacher"] is False
    assert taught_by_silver().info()["seen_by_teacher"] is None


def test_another_tools_spellings_and_columns_become_the_treebanks():
    def respell(row):
        return {2: "_", 3: "X-" + row[3], 4: "NN", 7: {"root": "ROOT", "obl": "obl:with"}.get(row[7], row[7])}

    model = train(SCORED, GOLD, text=True, silver=silver_file(edited(SILVER, respell)))
    output = parsed(model, untagged(NEW_MEALS))
    assert errors(output) == 0
    assert {tuple(row[3:6]) for row in words(output)} == {tuple(row[3:6]) for row in words(GOLD)}


def test_a_tag_that_the_treebank_lacks_is_never_written():
    silver = edited(SILVER, lambda row: {3: "TOOL"} if row[1] in TOOLS else None)
    model = train(SCORED, GOLD, text=True, silver=silver_file(silver))
    assert "TOOL" not in parsed(model, untagged(NEW_MEALS))


def test_sentences_without_a_whole_tree_are_counted():
    two_roots = edited(meals(3, seed=3), lambda row: {6: "0"} if row[1] == "." else None)
    with pytest.warns(nversion.NVersionWarning, match="5 of 205 sentences lack a head or have several roots"):
        model = train(ALONE, GOLD, silver=silver_file(SILVER + two_roots + bare(meals(2, seed=4))))
    assert model.info()["silver_words"] == len(words(SILVER))


def test_a_reviser_learns_from_gold_beside_a_taught_version():
    model = train(SCORED + "[version.reviser]\nrevises = 'general'\nepochs = 2\n", GOLD, silver=silver_file())
    assert all_trees(parsed(model, only="reviser"))


def test_a_compact_network_is_trained_once_and_is_the_tagger(monkeypatch, tmp_path):
    pytest.importorskip("torch")
    tasks, train_version = [], jackknife.train_version
    monkeypatch.setattr(jackknife, "train_version", lambda *both: tasks.append(both[1]) or train_version(*both))
    monkeypatch.setattr("nversion.training.trainer.tag_out_of_fold", None)
    model = train(COMPACT, GOLD, text=True, silver=silver_file(), checkpoints=tmp_path)
    (task,) = tasks
    assert task.silver.batch.n_words == len(words(SILVER))
    assert task.gold_tags.n_words + model.info()["held_out_words"] == len(words(GOLD))
    assert [file.suffix for file in tmp_path.iterdir()] == [".part"]
    assert "_" not in {row[3] for row in words(parsed(model, untagged(NEW_MEALS)))}


@pytest.mark.parametrize("dev", [None, file_of(NEW_MEALS, "dev.conllu")])
def test_an_encoder_for_routed_sentences_keeps_its_own_tagger(dev):
    recipe = f"{COMPACT}[version.encoder]\n{tiny_keys()}\n[combine]\nmethod = 'none'\nversions = ['general']\n"
    model = train(recipe + TWO_FOLDS, GOLD, text=True, dev=dev, silver=silver_file())._trained
    assert type(model.tagger).__name__ == "CompactTagger"
    assert {name: type(each).__name__ for name, each in model.version_taggers.items()} == {"encoder": "EncoderTagger"}


def test_an_interrupted_run_goes_on_and_gives_the_same_model(tmp_path, monkeypatch):
    raw = [file_of(bare(meals(50, seed)), "raw.conllu") for seed in (2, 3, 4)]
    options = {"teacher": trained(ALONE), "raw": raw}
    whole = train(SCORED, GOLD, **options)
    steps, stops = [], [2, 4]

    def counted(name, function):
        def step(*arguments):
            if stops and len(steps) == stops[0]:
                stops.pop(0)
                raise KeyboardInterrupt
            steps.append(name)
            return function(*arguments)

        return step

    monkeypatch.setattr(ShardParser, "parse", counted("parse", ShardParser.parse))
    monkeypatch.setattr(jackknife, "train_version", counted("train", jackknife.train_version))
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            train(SCORED, GOLD, checkpoints=tmp_path, **options)
    assert bytes_of(train(SCORED, GOLD, checkpoints=tmp_path, **options)) == bytes_of(whole)
    assert steps == ["parse"] * 3 + ["train"] * 3

    steps.clear()
    train(SCORED, GOLD, checkpoints=tmp_path, seed=1, **options)
    assert steps == ["train"] * 3


def test_a_cluster_gives_the_local_model(tmp_path):
    pytest.importorskip("distributed")
    from tests.parallel.clusters import LoopbackCluster

    options = {"teacher": trained(ALONE), "raw": file_of(bare(SILVER), "raw.conllu"), "text": True}
    with LoopbackCluster(tmp_path) as cluster:
        cluster.add_workers(1)
        remote = train(ALONE, GOLD, scheduler=cluster.address, checkpoints=tmp_path / "kept", **options)
    assert bytes_of(remote) == bytes_of(train(ALONE, GOLD, **options))
    assert sorted(file.suffix for file in (tmp_path / "kept").iterdir()) == [".gz", ".part", ".part"]


def test_damaged_checkpoints_are_made_again(tmp_path):
    options = {"teacher": trained(ALONE), "raw": file_of(bare(SILVER), "raw.conllu"), "checkpoints": tmp_path}
    whole = train(ALONE, GOLD, **options)
    for file in tmp_path.iterdir():
        file.write_bytes(file.read_bytes()[:100])
    with pytest.warns(nversion.NVersionWarning, match="checkpoint is damaged") as warnings:
        assert bytes_of(train(ALONE, GOLD, **options)) == bytes_of(whole)
    assert len(warnings) == 2


def test_the_command_takes_several_files_and_folders_and_tidies_up(run, tmp_path):
    (tmp_path / "more").mkdir()
    parts = RAW.split("\n\n")
    (tmp_path / "a.txt").write_text("\n\n".join(parts[:10]), "utf-8")
    (tmp_path / "more" / "b.txt.gz").write_bytes(gzip.compress("\n\n".join(parts[10:]).encode()))
    (tmp_path / "more" / "empty.txt").touch()
    teaching = "--teacher", saved(sample_model()), "--raw", tmp_path / "a.txt", tmp_path / "more"
    output = tmp_path / "taught.model"
    code, _, err = run("train", file_of(FEW, "train.conllu"), *teaching, "--recipe", file_of(SCORED), "-o", output)
    assert code == 0, err
    assert "empty.txt: it has no sentence" in err
    assert "The teacher trained on the held-out sentences" in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.txt", "more", "taught.model"]
    assert json.loads(run("info", output, "--json")[1])["silver_words"] > 0.9 * len(words(NEW_SAMPLE))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"raw": file_of(RAW, "raw.txt")}, "--raw needs a --teacher"),
        ({"teacher": True}, "--teacher needs text"),
        ({"teacher": True, "raw": file_of(RAW, "raw.txt")}, "raw.txt: the teacher cannot read plain text"),
        ({"teacher": True, "raw": file_of("text\nHi\n", "raw.csv")}, "raw.csv: --raw does not read tables"),
        ({"teacher": True, "raw": [silver_file(), "missing.txt"]}, "missing.txt: No such file"),
        ({"silver": silver_file(bare(SILVER))}, "silver.conllu: no sentence has a whole tree"),
        ({"silver": silver_file("")}, "silver.conllu: it has no sentence"),
        (
            {"silver": silver_file(SILVER.replace("\tobj\t", "\tdobj\t"))},
            "labels that the treebank lacks, such as dobj",
        ),
        ({"silver": silver_file(SILVER.replace("\t0\troot", "\t1\troot", 1))}, r"silver.conllu, line \d+"),
        ({"silver": silver_file(), "base": file_of(GOLD, "base.conllu")}, "none of the versions"),
        ({"silver": silver_file(), "checkpoints": silver_file()}, "no folder for checkpoints"),
    ],
)
def test_mistakes_are_refused_before_the_teacher_parses(options, message, monkeypatch):
    if "teacher" in options:
        options = {**options, "teacher": trained(ALONE)}
    monkeypatch.setattr(ShardParser, "parse", lambda *arguments: pytest.fail("the teacher was started"))
    with pytest.raises(NVersionError, match=message):
        train(ALONE, GOLD, **options)
