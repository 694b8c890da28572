import io

import pytest

from nversion.combiners.files import combine
from nversion.formats import decoding
from nversion.formats.reader import in_memory
from tests import trees

WORDS = ["I", "saw", "her", "duck"]
PENN = "(S (NP (PRP I)) (VP (VBD saw) (NP (PRP$ her) (NN duck))))\n"


def sentence(heads, labels="nrxo", note="_"):
    rows = zip(WORDS, heads, labels, strict=True)
    return (
        "# one\n"
        + "".join(f"{i}\t{w}\t_\tX\t_\t_\t{h}\t{d}\t_\t{note}\n" for i, (w, h, d) in enumerate(rows, 1))
        + "\n"
    )


GOLD, LEFT, RIGHT = sentence("2042"), sentence("2023", "nrab"), sentence("3042", "crxo")


@pytest.fixture
def files(tmp_path):
    def files(*texts, prefix="voter"):
        paths = [tmp_path / f"{prefix}{i}" for i in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return paths

    return files


@pytest.mark.parametrize(
    ("voters", "options", "expected"),
    [
        ([LEFT, RIGHT, GOLD], "--method linear", GOLD),
        ([LEFT, RIGHT, GOLD], "--method eisner", GOLD),
        ([LEFT, RIGHT, GOLD], "--method mst --weights 1,3,1", RIGHT),
        ([LEFT, RIGHT], "--method position --threshold 2", GOLD),
        ([RIGHT, LEFT], "--method position --threshold 2 --order 2,1", GOLD),
        ([RIGHT, sentence("2022", "nrab")], "--method length --threshold 1", sentence("2042", "nrxb")),
        ([RIGHT, LEFT], "--method ranges --threshold 0,2", GOLD),
        ([LEFT, RIGHT], "--method direction", GOLD),
    ],
)
def test_methods(run, files, voters, options, expected):
    code, out, err = run("combine", *files(*voters), *options.split())
    assert (code, out) == (0, expected)
    assert "1 sentences, 4 words; 0 fell back" in err


def test_a_cycle_falls_back_to_the_first_file_and_is_counted(run, files):
    code, out, err = run("combine", *files(RIGHT * 2, LEFT * 2), "--method", "position", "--threshold", 3)
    assert (code, out) == (0, RIGHT * 2)
    assert "2 fell back" in err


def test_unlabelled_voters_of_any_format(run, files):
    bare = "".join(f"{word}\tX\t{head}\n" for word, head in zip(WORDS, "2042", strict=True))
    voters = files(PENN, bare, sentence("2023", "nrab", "Kept=Yes"), sentence("2042", "____"))
    assert run("combine", *voters)[:2] == (0, sentence("2042", "nrab", "Kept=Yes"))
    assert run("combine", *voters[:2])[1] == "I\tPRP\t2\nsaw\tVBD\t0\nher\tPRP$\t4\nduck\tNN\t2\n\n"


def test_eisner_is_projective_even_if_no_voter_is(run, files):
    _, out, _ = run("combine", *files(*[sentence("3022")] * 2), "--method", "eisner")
    heads = [line.split("\t")[6] for line in out.splitlines()[1:5]]
    assert trees.is_tree(heads)
    assert trees.is_projective(heads)


@pytest.mark.parametrize("options", ["--method auto", "--method search", "--method position", "--weights pos"])
def test_tuning_files_choose_what_is_left_open(run, files, options):
    voters = [RIGHT, LEFT, GOLD] if "--weights" in options else [RIGHT, LEFT]
    gold, *held_out = files(GOLD * 3, *(voter * 3 for voter in voters), prefix="held")
    tuning = [part for path in held_out for part in ("--tune", path)]
    code, out, err = run("combine", *files(*voters), "--gold", gold, *tuning, *options.split())
    assert (code, out) == (0, GOLD)
    assert "100.00" in err


def test_tuning_on_partly_annotated_gold(run, files):
    gold, *held_out = files(sentence("2_42", "__xo"), LEFT, RIGHT, prefix="held")
    tuning = [part for path in held_out for part in ("--tune", path)]
    code, out, err = run("combine", *files(LEFT, RIGHT), "--method", "auto", "--gold", gold, *tuning)
    assert (code, out) == (0, GOLD)
    assert "100.00" in err


def test_oracle(run, files):
    gold, *voters = files(GOLD, LEFT, RIGHT)
    assert run("combine", *voters, "--method", "oracle", "--gold", gold)[:2] == (0, GOLD)


def test_output_starts_before_the_input_is_read(monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 1000)
    sources, read_so_far = [in_memory(text * 500) for text in (LEFT, RIGHT, GOLD)], []

    class Watched(io.BytesIO):
        def write(self, data):
            read_so_far.append(max(source.tell() for source in sources) - self.tell())
            return super().write(data)

    output = Watched()
    assert combine(sources, output).sentences == 500
    assert output.getvalue() == GOLD.encode() * 500
    assert max(read_so_far) < 20_000 < len(GOLD) * 500 / 2


def test_files_that_do_not_line_up_leave_the_output_alone(run, files):
    output, *voters = files("before", GOLD * 2, GOLD + GOLD.replace("her", "his"))
    code, _, err = run("combine", *voters, "-o", output)
    assert (code, output.read_text()) == (1, "before")
    assert f"{voters[1]}, line 10: found 'his' where {voters[0]}, line 10 has 'her'" in err


@pytest.mark.parametrize("bad", [sentence("2343"), sentence("20x2"), GOLD.replace("\tX", "", 1)])
def test_a_sentence_that_any_file_skips_passes_through(run, files, bad):
    code, out, err = run("combine", *files(LEFT + bad + LEFT * 2, GOLD * 2 + bad + GOLD, GOLD * 4), "--skip-bad")
    assert (code, out, err.count("skipped")) == (0, GOLD + bad + LEFT + GOLD, 2)


def test_empty_files(run, files):
    assert run("combine", *files("", "\n"))[:2] == (0, "")


@pytest.mark.parametrize(
    ("n_files", "options", "message"),
    [
        (1, "", "at least two files"),
        (2, "--method eisnr", "did you mean 'eisner'"),
        (2, "--method position", "needs --threshold"),
        (2, "--method position --threshold x", "whole numbers"),
        (2, "--method position --threshold 1 --order 1,3", "from 1 to 2"),
        (3, "--method length --threshold 1", "combines two files"),
        (3, "--weights 1,2", "2 weights for 3"),
        (3, "--weights uas", "--tune"),
        (3, "--method search", "--tune"),
        (2, "--method oracle", "needs --gold"),
        (2, "--gold x", "--tune 2 times"),
        (0, "- -", "only one file"),
    ],
)
def test_mistakes(run, files, n_files, options, message):
    code, out, err = run("combine", *files(*[GOLD] * n_files), *options.split())
    assert (code, out) == (1, "")
    assert message in err
