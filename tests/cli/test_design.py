import json

import pytest

POINTS = "--points", "0 1 4 7"


def test_a_design_is_saved_certified_and_used(cli):
    code, out, _ = cli("design", *POINTS, "--save", "best.py", "--certificate", "c.json", "--json")
    body = json.loads(out)
    assert code == 0 and (body["upper"], body["builtins"]) == ("2098031/1000000", ["tukey"])
    assert sorted(body["patterns"]) == ["0++0", "0+-0", "0-+0", "0--0"]
    assert (
        f"no such mechanism has a worst ratio below {body['lower']}" in cli("verify", "c.json")[1]
    )
    assert cli("prove", "best.py:rule", *POINTS, "--same-as", "tukey")[0] == 0


def test_none_exits_1_and_saves_nothing(cli, tmp_path):
    code, out, err = cli("design", *POINTS, "--outliers", 2, "--symmetric", "--save", "best.py")
    assert code == 1 and "was not written" in err and not list(tmp_path.iterdir())
    assert out.startswith(
        "refuted: there is no symmetric, equivariant GSP mechanism that withstands 2 outliers\n"
    )


def test_a_count_from_a_table(cli, tmp_path):
    (tmp_path / "data.csv").write_text("x,y\n0,5\n1,3\n4,8\n7,1\n")
    code, out, _ = cli("design", "--data", "data.csv", "--count", "--json")
    assert code == 0 and json.loads(out)["count"] == 131
    assert cli("design", "--agents", 1, "--count")[1].startswith(
        "exhausted: there is 1 equivariant"
    )


def test_a_count_that_is_cut_short_is_no_count(cli):
    many = "--points", "0 1 2 3 4 5 6 7 8", "--symmetric", "--count", "--timeout", 0.2
    code, out, _ = cli("design", *many, "--json")
    assert code == 3 and json.loads(out)["count"] is None and "Out of time" in out


@pytest.mark.parametrize(
    ("words", "why"),
    [
        (["--agents", 40], "40 agents are out of reach: for d = 0"),
        (["--points", "2 2"], "span"),
        ([*POINTS, "--outliers", -1], "number of outliers"),
        ([*POINTS, "--save", "best.txt"], "must end in .py"),
        ([*POINTS, "--save", "absent/best.py"], "no folder"),
        ([*POINTS, "--save", "a.py", "--certificate", "a.py"], "named twice"),
        ([], "give the points"),
    ],
)
def test_bad_input(cli, words, why):
    code, out, err = cli("design", *words)
    assert (code, out, err.count("\n")) == (2, "", 1) and why in err
