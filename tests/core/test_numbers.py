from decimal import Decimal
from fractions import Fraction as F

import flint
import numpy as np
import pandas as pd
import pytest
import sympy

from exactsp import Hyperplane, InputError, fit
from exactsp.core.data import as_points
from exactsp.core.files import write_file
from exactsp.core.numbers import exact, parse_number, readable, show


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.9", F(19, 10)),
        (".5", F(1, 2)),
        ("5.", 5),
        ("19/10", F(19, 10)),
        ("1E-3", F(1, 1000)),
        ("\N{MINUS SIGN}2.5", F(-5, 2)),
        ("-0.05", F(-1, 20)),
        (" +7 ", 7),
        ("1.5e2", 150),
    ],
)
def test_spellings_are_exact(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["", ".", "abc", "1/0", "nan", "inf", "1e999999999", "9" * 1001, "1_0", "0x1"]
)
def test_non_numbers_are_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


@pytest.mark.parametrize(
    "value",
    [
        0.1,
        Decimal("0.1"),
        np.float64(0.1),
        np.float32(0.1),
        sympy.Rational(1, 10),
        flint.fmpq(1, 10),
        "0.1",
    ],
)
def test_every_type_of_a_tenth(value):
    assert exact(value) == F(1, 10)
    assert type(exact(value).numerator) is int


@pytest.mark.parametrize("value", [float("nan"), None, 1j, sympy.sqrt(2), Decimal("1e999999999")])
def test_other_values_are_refused(value):
    with pytest.raises(InputError):
        exact(value)


def test_containers_agree():
    x, y, line = [0, 1, 2], [0.1, 0.2, 0.3], Hyperplane((F(1, 10),), F(1, 10))
    frame = pd.DataFrame({"Name": ["a", "b", "c"], "x": x, "y": np.array(y, dtype="float32")})
    for points in (
        x,
        [[0], [1], [2]],
        np.array(x),
        np.array([x]).T,
        frame[["x"]],
        frame["x"],
        sympy.Matrix(x),
    ):
        assert fit("l1", points, np.array(y)).hyperplane == line
    assert fit("l1", frame).hyperplane == fit("l1", frame, "Y", x=["x"]).hyperplane == line
    with pytest.raises(InputError, match="row 1, column y: the value is missing"):
        fit("l1", pd.DataFrame({"x": x, "y": [1, None, 2]}))


def test_ragged_points_are_refused():
    with pytest.raises(InputError, match="point 1 has 1 coordinate but point 0 has 2"):
        as_points("0,0 1")


def test_long_numbers_print():
    assert show(F(10**5000)) == "1" + "0" * 5000
    assert readable(F(1, 3)) == "1/3"
    assert readable(F(1, 3 * 10**400)).endswith("(about 3.33333e-401)")


def test_equations():
    assert str(Hyperplane.of([0, 0])) == "y = 0"
    assert str(Hyperplane.of([-1, "7/12", -3])) == "y = -x1 + 7x2/12 - 3"


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    target = tmp_path / "kept"
    target.write_text("old")

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.replace", full)
    with pytest.raises(InputError, match="No space"):
        write_file(target, "new")
    assert [(f.name, f.read_text()) for f in tmp_path.iterdir()] == [("kept", "old")]
