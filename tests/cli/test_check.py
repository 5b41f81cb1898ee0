"""`exactsp check`, on a file and on one statement."""

import json

import pytest

SOURCE = """
from exactsp import assume, median, ratio, reals, theorem

@theorem(a=reals(), b=reals())
def triangle(a, b):
    assert abs(a + b) <= abs(a) + abs(b)

@ratio(a=reals(low=0))
def nearly_two(a):
    return 2 * a, a + 1

@theorem(y=reals(2), side=["right", "left"], pick=[max])
def false(y, side, pick):
    print("noise")
    assert median(y, side) == pick(y)

class TestMore:
    @theorem(a=reals())
    def test_squares(self, a):
        assert a * a >= 0

    class Inner:
        @staticmethod
        @theorem(k=[1])
        def test_static(k):
            assert k
"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "mine.py").write_text(SOURCE)
    return path


def test_a_file_has_a_line_a_statement_and_a_tally(cli, file):
    code, out, _ = cli("check", file)
    lines = out.splitlines()
    assert lines[:2] == ["proved: triangle holds", "proved: at worst, nearly_two is exactly 2"]
    assert lines[2].startswith("refuted: false does not hold; line 15 fails with y = (")
    assert lines[3:] == [
        "proved: TestMore.Inner.test_static holds",
        "proved: TestMore.test_squares holds (no certificate)",
        "5 statements: 4 proved, 1 refuted.",
    ]
    assert code == 1


def test_json(cli, file):
    body = json.loads(cli("check", file, "--json")[1])
    proved, bounded, refuted, *_ = body["statements"]
    assert (body["format"], proved["verdict"], proved["basis"]) == (1, "proved", "source")
    assert (bounded["lower"], bounded["upper"], bounded["family"]["limit"]) == ("2", "2", "inf")
    values = refuted["witness"]["values"]
    assert (refuted["witness"]["line"], values["side"], values["pick"]) == (15, "left", "max")
    assert sorted(values["y"]) == ["0", "1"]


def test_one_statement_with_its_certificate(cli, file):
    assert cli("check", f"{file}:nearly_two", "--certificate", "two.json")[0] == 0
    code, out, _ = cli("verify", "two.json")
    assert code == 0 and "(labelled 'nearly_two') has a ratio of at most 2" in out


def test_an_error_in_one_statement_leaves_the_others(cli, file):
    file.write_text(SOURCE + "@theorem(a=reals())\ndef empty(a): assume(a > a)")
    code, out, _ = cli("check", file)
    assert code == 2 and out.endswith("6 statements: 4 proved, 1 refuted, 1 in error.\n")
    assert "error: empty has assumptions that no values meet" in out


def test_a_statement_that_never_returns_is_unknown(cli, file):
    file.write_text(SOURCE + "@theorem(a=reals())\ndef spins(a):\n    while True: pass")
    code, out, _ = cli("check", f"{file}:spins", "--timeout", "0.5")
    assert code == 3 and "Out of time" in out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["mine.py:triangel"], "did you mean triangle"),
        (["mine.py:median"], "median is not marked"),
        (["absent.py"], "there is no file"),
        (["fractions"], "has no function marked"),
        (["mine.py", "--certificate", "all.json"], "for one statement"),
        (["mine.py:triangle", "--certificate", "mine.py"], "named twice"),
    ],
)
def test_bad_input(cli, file, words, cause):
    code, out, err = cli("check", *words)
    assert (code, out) == (2, "") and cause in err and err.count("\n") == 1
