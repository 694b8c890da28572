import json

from tests.mending.corrections import ACCORDING_TO, corrected, varied
from tests.toys import NEW_MEALS, bare, file_of, meal_model, saved


def test_mend_list_explain_and_remove(run, tmp_path):
    model, mended = saved(meal_model()), tmp_path / "mended.model"
    five, others = corrected(varied(ACCORDING_TO, 5)), file_of(bare(varied(ACCORDING_TO, 3, seed=1)), "others.conllu")
    code, out, err = run("mend", model, five, "--guard", file_of(NEW_MEALS, "guard.conllu"), "-o", mended)
    assert code == 0
    assert err.startswith(f"Wrote {mended}\nTo undo it: nversion specialist remove {mended} according-to")
    assert f"add them to the corrections and mend {model} again" in err
    row = next(line for line in out.splitlines() if line.startswith("according-to"))
    assert "100% (was" in row
    assert "no match" in row
    assert 'word = { form = "according" }' in out
    assert "according-to" in run("info", mended)[1]
    assert "according-to" in run("specialist", "list", mended)[1]
    assert run("parse", mended, others, "--explain")[1].count("Rule=according-to|By=set") == 6

    names = [mend["name"] for mend in json.loads(run("info", mended, "--json")[1])["mends"]]
    code, _, err = run("specialist", "remove", mended, *names)
    assert code == 0 and "Mends left: none" in err
    assert mended.read_bytes() == model.read_bytes()


def test_mend_needs_something_to_learn_from(refusal, tmp_path):
    assert "--patterns" in refusal("mend", saved(meal_model()), "-o", tmp_path / "new.model")
    assert not (tmp_path / "new.model").exists()
