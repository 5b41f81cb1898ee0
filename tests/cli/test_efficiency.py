import json
from fractions import Fraction as F

import pytest

from exactsp import rss_ratio, verify
from exactsp.cli import main


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(["efficiency", *words]), *capfd.readouterr())


def test_a_bracket_with_its_files(run, tmp_path):
    (tmp_path / "data.csv").write_text("x,y\n0,5\n1,3\n2,8\n4,1\n9,2\n")
    files = "--certificate", "c.json", "--plot", "p.svg"
    code, out, _ = run("l1", "--data", "data.csv", "--json", *files)
    body = json.loads(out)
    worst = body["witness"]
    assert code == 0 and rss_ratio("l1", worst["x"], worst["y"]) == F(body["lower"])
    assert 0 <= F(body["upper"]) - F(body["lower"]) <= F(1, 10**5)
    assert body["upper"] in verify("c.json").message
    assert "least squares" in (tmp_path / "p.svg").read_text()


def test_the_best_mechanism(run):
    code, out, _ = run("--points", "0 1 3", "--json")
    body = json.loads(out)
    assert (code, body["lower"], body["upper"]) == (0, "14/9", "14/9")
    assert (body["mechanism"], body["witness"]) == ("leverage_l1", None)


def test_unbounded_and_unknown(run):
    code, out, _ = run("constant", "--agents", "2", "--json")
    assert code == 0 and json.loads(out)["lower"] == json.loads(out)["upper"] == "inf"
    many = " ".join(map(str, range(40)))
    code, out, err = run("tukey", "--points", many, "--json", "--certificate", "c.json")
    assert code == 3 and json.loads(out)["upper"] is None and "was not written" in err


def test_the_time_limit_leaves_a_true_answer(run, tmp_path):
    (tmp_path / "slow.py").write_text("def rule(x, y):\n    while True:\n        pass\n")
    code, out, _ = run("slow.py:rule", "--agents", "2", "--timeout", "0.2")
    assert code == 3 and "has at least 1 times" in out and "Out of time" in out
