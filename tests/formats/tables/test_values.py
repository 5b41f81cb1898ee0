"""What a cell is worth."""

import json
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactsp import InputError, fit
from exactsp.formats.tables.spellings import read_number
from exactsp.formats.tables.values import _bare_decimals


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        ("True|False", [1, 0], "as 1 and 0"),
        ("TRUE|false", [1, 0], "as 1 and 0"),
        ("T|F", [1, 0], "as 1 and 0"),
        ("$2.00|-$4.50|$-1|$ -", [2, F(-9, 2), -1, 0], "currency sign, $"),
        ("$2,000|$300", [2000, 300], "currency sign, $"),
        ("1.234,50 €|2,00 €", [F(2469, 2), 2], "currency sign, €"),
        ("USD 5|USD 7", [5, 7], "currency sign, USD"),
        ("5%|12.5 %|0", [F(1, 20), F(1, 8), 0], "5% is 1/20"),
        ("(2.50)|3|($1,000.00)|$(4)", [F(-5, 2), 3, -1000, -4], "(2.50) in column y as negative"),
        ("2.5-|3", [F(-5, 2), 3], "negative"),
    ],
)
def test_spellings(cells, values, note, read):
    table = read("x\ty\n" + "".join(f"1\t{cell}\n" for cell in cells.split("|")))
    assert list(table.y) == values and note in "\n".join(table.notes)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("$2|€4", "mixes units"),
        ("2%|4", "mixes units"),
        ("(-2)|4", "not a number"),
        ("(2|4", "not a number"),
        ("--2|4", "not a number"),
        ("$2%|4", "not a number"),
        ("$2k|$4k", "not a number"),
        ("2\u00b2|4", "not a number"),
        ("1,234 €|2,345 €", "ambiguous"),
        ("2024/01|4|5", "is a date"),
    ],
)
def test_spellings_that_are_refused(cells, cause, read):
    with pytest.raises(InputError, match=cause):
        read("x\ty\n" + "".join(f"1\t{cell}\n" for cell in cells.split("|")), "y")


def test_one_initial_alone_is_a_label(read):
    assert read("sex,x,y\nF,1,2\nF,2,4\n").columns == ("x",)


@given(st.lists(st.text("0129.,eE+-", max_size=7), max_size=3), st.sampled_from([None, ".", ","]))
def test_the_quick_route_agrees_with_the_plain_one(cells, mark):
    for batch in (cells, *([cell] for cell in cells)):
        quick = _bare_decimals(batch, mark)
        assert quick == [read_number(cell, mark) for cell in batch[: len(quick)]]


def test_a_space_among_digits_and_tabs(agents):
    found, notes = agents("age wt\tbp / 31 150\t120 / 45 182\t135")
    assert found[0] == (31150, 120) and "--delimiter space" in notes
    assert agents("x z\ty / 1.5 -2.5\t3 / 4 -5\t7")[0][1] == (4, -5, 7)


def test_a_long_table_with_one_odd_cell(read):
    rows = [f"{i},{i}.5" for i in range(1200)]
    assert read("\n".join(["x,y", *rows, "7,(1)"])).y[-2:] == (F(2399, 2), -1)


@pytest.mark.parametrize("blank", ["NA", "", ".", "NaN", "#N/A", ".a", ":", ": c"])
def test_missing_values(blank, cli, tmp_path):
    (tmp_path / "na.csv").write_text(f"x,y,remark\n1,2,\n2,{blank},ok\n3,6,\n")
    code, _, err = cli("fit", "l1", "na.csv")
    assert code == 2 and "row 3, column y" in err and "--drop-missing" in err
    answer = json.loads(cli("fit", "l1", "na.csv", "--drop-missing", "--json")[1])
    assert answer["hyperplane"] == {"slopes": ["2"], "intercept": "0"}
    assert "left out 1 row with a missing value: row 3" in answer["notes"]


def test_only_missing_values_are_dropped(agents):
    assert len(agents("a,x,y / NA,1,2 / 1,2,4", x="x", drop_missing=True)[0]) == 2
    for content, cause in (("1,2 / 2,abc / 3,4", "'abc'"), ("1,NA / NA,2", "every row")):
        with pytest.raises(InputError, match=cause):
            agents(f"x,y / {content}", drop_missing=True)


def test_missing_values_in_python():
    frame = pd.DataFrame({"x": pd.array([2**60 + 1, None, 0], dtype="Int64"), "y": [1, 2, 3]})
    with pytest.raises(InputError, match="drop_missing=True"):
        fit("l1", frame)
    assert fit("l1", frame, drop_missing=True).x == ((2**60 + 1,), (0,))
    result = fit("l1", [1, None, 3, 4], np.array([2, 4, 6, np.nan]), drop_missing=True)
    assert result.y == (2, 6) and "2 rows" in result.notes[0]
