import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nversion.formats.safe_csv import GUARDED, csv_line


@pytest.mark.parametrize("text", ["=SUM(A1)", "+A1", "-2+3", "@SUM(1)", "\t=1", " =cmd|'/c calc'!A0", "=\nA1", "'=A1"])
def test_a_formula_is_guarded(text):
    assert csv_line([text]) == f'"\'{text}"\n'


@pytest.mark.parametrize("text", ["-", "--", "=", "+", "@", "-5", "+3.25", "NA", "007", "'s", "'", "a=b", ""])
def test_other_text_is_only_quoted(text):
    assert csv_line([text, 7, None]) == f'"{text}",7,\n'


@given(st.lists(st.text("'=-+@\"\t\n\r ,a1"), min_size=1))
def test_the_guard_can_be_undone(texts):
    (row,) = csv.reader(io.StringIO(csv_line(texts), newline=""))
    assert [cell[1:] if GUARDED.match(cell) else cell for cell in row] == texts
