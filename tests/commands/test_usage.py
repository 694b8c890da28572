"""What we rely on typer for, which some of its releases fail to do."""

import pytest


@pytest.mark.parametrize(("arguments", "missing"), [("train FILE", "--output"), ("parse", "MODEL"), ("info", "MODEL")])
def test_what_is_required_cannot_be_left_out(run, train_file, arguments, missing):
    code, out, err = run(*(train_file if word == "FILE" else word for word in arguments.split()))
    assert (code, out) == (2, "")
    assert "Missing" in err and missing.lower() in err.lower()
