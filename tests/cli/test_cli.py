import io
import json
import re
import shlex
import sys
from pathlib import Path

import pytest

import proofs_checks
from exactsp.cli.arguments import COMMANDS

MINE = """
def flat(x, y):
    print("debugging")
    return 0, sorted(y)[(len(y) - 1) // 2]

def broken(x, y):
    raise ValueError("two\\nlines \\x1b[2J")

def leaves(x, y):
    raise SystemExit(0)
"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "bad.py").write_text("def (")
    (tmp_path / "data.csv").write_text("size,price\n0,-1\n0,2\n1,1\n1,3\n")


def answer(cli, line):
    code, out, _ = cli(*shlex.split(line), "--json")
    body = json.loads(out)
    assert body["format"] == 1
    return code, body


def test_fit(cli, monkeypatch):
    line = {"slopes": ["1/2"], "intercept": "1/2"}
    assert answer(cli, "fit l1 data.csv")[1]["hyperplane"] == line
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("data.csv").read_bytes())))
    assert answer(cli, "fit l1 - --y PRICE")[1]["hyperplane"] == line
    assert answer(cli, "fit mine.py:flat data.csv")[1]["hyperplane"]["intercept"] == "1"
    assert answer(cli, "fit grh data.csv")[1]["agents_used"] == 4


@pytest.mark.parametrize(
    ("line", "code", "verdict"),
    [
        ("sweep brown_mood --points '0 1 3 6' --values '0 1 2' --property gsp", 0, "exhausted"),
        ("sweep l1 --agents 3 --values '-1 0 1/2'", 0, "exhausted"),
        ("sweep l1 --points '-1,0 1,0 0,1' --agents 2 --values '0 1'", 0, "exhausted"),
        ("sweep ols --data data.csv --values '0 1 2'", 1, "refuted"),
        ("search mine.py:flat --examples 20", 3, "unknown"),
        ("search theil_sen --seed 2", 1, "refuted"),
        ("prove mine.py:flat --points -1/2", 0, "proved"),
        ("prove l1 --data data.csv --x size,price --property non-bossy", 0, "proved"),
        ("prove l1 --agents 3 --same-as generalized_median", 0, "proved"),
        ("prove l1 --agents 2 --property gsp --preferences weak", 1, "refuted"),
        ("audit l1 data.csv", 0, "proved"),
        ("audit ols data.csv --agent 1", 1, "refuted"),
        ("replay ols --data data.csv --reports 1=5", 1, "refuted"),
        ("replay l1 --agents 2 --truth '0 1' --reports '0 2' --coalition 1", 3, "unknown"),
        ("separable --points '0 1 2' --sets [[0,1],[2]]", 0, "proved"),
        ("separable --points '0 1 2' --sets [[0,2],[1]]", 1, "refuted"),
    ],
)
def test_verdicts_and_exit_codes(cli, line, code, verdict):
    found, body = answer(cli, line)
    assert (found, body["verdict"]) == (code, verdict) and body["scope"]
    found, out, _ = cli(*shlex.split(line))
    assert found == code and out.startswith(verdict) and "Scope: " in out and "\x1b" not in out


def test_the_json_contract(cli):
    body = answer(cli, "sweep ols --agents 2 --values '0 1'")[1]
    assert (body["profiles"], body["witness"]) == (4, None)
    assert answer(cli, "sweep ols --agents 2 --values '0 1 2'")[1]["witness"] == {
        "x": [[], []],
        "truth": ["0", "1"],
        "reports": ["0", "2"],
        "coalition": [1],
        "before": {"slopes": [], "intercept": "1/2"},
        "after": {"slopes": [], "intercept": "1"},
    }
    (agent,) = answer(cli, "audit brown_mood data.csv --agent 0")[1]["agents"]
    expected = {"agent": 0, "outcome": "-1", "lower": "-inf", "upper": "2", "manipulable": False}
    assert expected.items() <= agent.items()
    code, body = answer(cli, "paper example-1")
    (claim,) = body["claims"]
    assert (code, claim["id"], claim["status"]) == (0, "example-1", "corrected")
    assert all(evidence["verdict"] and evidence["scope"] for evidence in claim["evidence"])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "give a command"),
        ("proev", "did you mean prove"),
        ("prove l1 --point 1", "did you mean --points"),
        ("prove l1 --points 0 1", "a list goes in quotes"),
        ("prove l1", "give the points"),
        ("prove l1 --agents 0", "from 1 up"),
        ("prove l1 --points '0 x'", "'x' is not a number"),
        ("prove l1 --points '0 1' --agents 3", "does not match"),
        ("prove l1 --agents 1 --property gps", "unknown property"),
        ("prove l1 --agents 1 --preferences stict", "did you mean strict"),
        ("prove l1 --agents 1 --certificate nowhere/c.json", "no folder"),
        ("prove mine.py:flot --agents 1", "did you mean flat"),
        ("prove mine.py --agents 1", "name the function"),
        ("prove absent.py:f --agents 1", "no file absent.py"),
        ("prove absent:f --agents 1", "No module named"),
        ("prove bad.py:f --agents 1", "SyntaxError"),
        ("prove mine.py:broken --agents 1", "raised ValueError"),
        ("search mine.py:broken", "raised ValueError"),
        ("sweep mine.py:leaves --agents 1 --values '0 1'", "raised SystemExit"),
        ("sweep l1 --agents 2", "--values"),
        ("sweep l1 --agents 2 --values '0 1' --jobs 0", "jobs"),
        ("fit l1 absent.csv", "cannot read"),
        ("fit l1 data.csv --certificate data.csv", "would destroy"),
        ("prove l1 --agents 1 --same-as mine.py:flat --smtlib mine.py", "would destroy"),
        ("fit l1 data.csv --plot p.gif", "must end in"),
        ("fit crm data.csv", "equal x"),
        ("audit l1 data.csv --agent 4", "no agent 4"),
        ("replay l1 --data data.csv --reports 9=1", "no agent 9"),
        ("separable --agents 2 --sets [[0],[0,1]]", "overlap"),
        ("separable --agents 2 --sets [0,1]", "must be a list"),
        ("verify data.csv", "not JSON"),
        ("verify data.csv --limit 0", "the limit must be"),
        ("paper theorem-99", " theorem-1, "),
        ("paper mine.py", "no function marked"),
        (f"paper example-1 --certificates {'d' * 300}", "cannot make the folder"),
        ("paper example-1 --certificates a\0b", "cannot make the folder"),
        ("fit l1 data.csv --certificate a\0b", "cannot write"),
        ("paper --depth deep", "unknown depth"),
    ],
)
def test_bad_input_gets_one_line(cli, line, cause):
    code, out, err = cli(*shlex.split(line))
    assert (code, out) == (2, "")
    assert cause in err and err.endswith("\n") and err[:-1].isprintable()


@pytest.mark.parametrize(
    "line",
    [
        "fit 'quantile(1/4)' data.csv",
        "audit ols data.csv",
        "sweep ols --agents 2 --values '0 1 2'",
        "search theil_sen",
        "prove brown_mood --points '0 1 2 3'",
        "separable --points '0 1' --sets [[0],[1]]",
    ],
)
def test_certificates(cli, line):
    cli(*shlex.split(line), "--certificate", "c.json")
    assert answer(cli, "verify c.json")[1]["valid"]
    certificate = json.loads(Path("c.json").read_text())
    certificate["statement"]["points"] = [["7"]] * len(certificate["statement"]["points"])
    Path("c.json").write_text(json.dumps(certificate))
    code, out, _ = cli("verify", "c.json")
    assert code == 1 and out.startswith("invalid: ")


def test_a_missing_certificate_is_said(cli):
    code, _, err = cli("sweep", "l1", "--agents", 1, "--values", "0 1", "--certificate", "c.json")
    assert code == 0 and "was not written" in err and not Path("c.json").exists()


def test_paper_saves_its_certificates_and_page(cli):
    assert (
        cli(
            "paper",
            "example-3",
            "single-peaked-definition",
            "--certificates",
            "out",
            "--html",
            "p.html",
        )[0]
        == 0
    )
    saved = list(Path("out").iterdir())
    assert len(saved) > 10 and {cli("verify", path)[0] for path in saved} == {0}
    assert "example-3" in Path("p.html").read_text()


def test_paper_gives_a_table_unless_asked_for_evidence(cli, monkeypatch):
    few = [claim for claim in proofs_checks.CLAIMS if claim.id == "ham-sandwich"]
    monkeypatch.setattr(proofs_checks, "CLAIMS", few)
    code, table, _ = cli("paper")
    assert code == 0 and "Scope" not in table
    assert table.splitlines()[1].split()[:3] == ["ham-sandwich", "corrected", "all-reals"]
    assert "\n  The repair\n" in cli("paper", "--verbose")[1] == cli("paper", "ham-sandwich")[1]


def test_an_audit_is_short_unless_verbose(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    Path("many.csv").write_text("x,y\n" + "".join(f"{k},{k**3 % 17}\n" for k in range(25)))
    lines = cli("audit", "ols", "many.csv")[1].splitlines()
    assert len(lines) < 25 and max(map(len, lines)) <= 80
    verbose = cli("audit", "ols", "many.csv", "--verbose")[1]
    assert all(f"\nAgent {k}: outcome" in verbose for k in range(25))


def test_a_users_claim_that_fails_exits_1(cli):
    Path("claims.py").write_text(
        "from exactsp import claim, prove\n@claim('mine', 'It holds.')\n"
        "def mine(depth):\n    yield prove('ols', 2)\n"
    )
    code, out, _ = cli("paper", "claims.py")
    assert code == 1 and out.startswith("refuted (expected: holds): mine")


@pytest.mark.parametrize(
    ("module", "line", "extra"),
    [
        ("matplotlib", "fit l1 data.csv --plot p.svg", "plot"),
        ("distributed", "paper --scheduler x", "dask"),
    ],
)
def test_a_missing_extra_says_what_to_install(cli, monkeypatch, module, line, extra):
    monkeypatch.setitem(sys.modules, module, None)
    code, _, err = cli(*line.split())
    assert code == 2 and f'pip install ".[{extra}]"' in err


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example_that_runs(cli, capsys, command):
    with pytest.raises(SystemExit):
        cli(command, "--help")
    example = re.search(r"example:\n  exactsp (.*)", capsys.readouterr().out)[1]
    cli("prove", "l1", "--agents", 1, "--certificate", "proof.json")
    statement = "from exactsp import *\n@theorem(a=reals())\ndef triangle(a): assert a <= abs(a)"
    Path("theorems.py").write_text(statement)
    assert cli(*shlex.split(example))[0] in (0, 1)


def test_the_list_of_mechanisms(cli):
    assert "crm(sources=, targets=, inner=, outer=, intercept=)" in cli("mechanisms")[1]
    assert len(answer(cli, "mechanisms")[1]["mechanisms"]) == 16


def test_a_crash_never_looks_like_a_verdict(cli, monkeypatch):
    monkeypatch.setattr("exactsp.cli.running.run", lambda options: 1 / 0)
    assert cli("mechanisms")[0] == 2
