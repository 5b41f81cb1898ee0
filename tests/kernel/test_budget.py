"""A stranger's certificate cannot take more than the limit, and a failure is never `invalid`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import exactsp
from exactsp import InputError, kernel
from exactsp.kernel import __main__ as standalone
from exactsp.kernel import budget

STORED = Path(__file__).parent / "certificates" / "v1-proof-l1.json"


def unproved(mechanism, points):
    statement = {"mechanism": mechanism, "points": points, "property": "sp"}
    return {
        "format": 1,
        "kind": "proof",
        "statement": statement | {"preferences": "strict"},
        "hints": [],
        "evidence": {"nodes": [], "steps": []},
    }


def line(n):
    return [[str(i)] for i in range(n)]


def products(rounds):
    """A program whose constant gains 3,000 digits at each step."""
    steps = [["kth", 1, [{"": "3"}]]]
    steps += [["kth", 1, [{str(k): "7" * 3000}]] for k in range(1, rounds)]
    program = {"name": "program", "label": "", "points": [[]], "steps": steps}
    return unproved(program | {"output": [{}], "fault": {}}, [[]])


@pytest.mark.parametrize(
    "certificate",
    [
        unproved({"name": "theil_sen"}, line(200)),
        unproved({"name": "repeated_median"}, line(60)),
        unproved({"name": "ols"}, line(300)),
        unproved({"name": "generalized_median", "phantoms": []}, [[]] * 3000),
        products(100),
    ],
    ids=["theil_sen", "repeated_median", "ols", "median", "long numbers"],
)
def test_a_short_file_that_describes_vast_work(certificate):
    with pytest.raises(kernel.TooCostlyError):
        kernel.check(certificate, 200_000)


def test_the_default_limit_is_foreseen_for_theil_sen_on_200_points(monkeypatch):
    certificate = unproved({"name": "theil_sen"}, line(200))
    monkeypatch.setattr(kernel.formula.Formula, "all", lambda *_: 1 / 0)  # no count is begun
    with pytest.raises(InputError, match=r"limit of 50 million steps.*--limit"):
        exactsp.verify(certificate)


def test_the_limit_can_be_raised(monkeypatch, cli):
    monkeypatch.setattr(kernel, "LIMIT", 100)
    monkeypatch.setattr(standalone, "LIMIT", 100)
    assert cli("verify", STORED)[0] == standalone.main([str(STORED)]) == 2
    assert cli("verify", STORED, "--limit", 1)[0] == 0
    assert standalone.main([str(STORED), "--limit", "1"]) == 0
    assert cli("verify", STORED, "--limit", 0)[0] == 2
    assert standalone.main([str(STORED), "--limit", "0"]) == 2


def test_parsing_is_paid_for(tmp_path):
    (tmp_path / "lists").write_text(json.dumps([[]] * 10_000))
    with pytest.raises(kernel.TooCostlyError):
        kernel.load(str(tmp_path / "lists"), 50_000)


def test_work_is_free_outside_a_check():
    with pytest.raises(kernel.TooCostlyError), budget.limited(1):
        budget.spend(2)
    assert budget.paid(2**100_000) == 2**100_000


@pytest.mark.parametrize("error", [MemoryError, RecursionError, KeyboardInterrupt])
def test_a_failure_of_the_standalone_kernel_exits_2(error, monkeypatch, capsys):
    def fail(*_):
        raise error

    monkeypatch.setattr(standalone, "check", fail)
    assert standalone.main([str(STORED)]) == 2
    assert "not checked" in capsys.readouterr().err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_the_standalone_kernel_on_a_full_disk():
    with open("/dev/full", "w") as full:
        words = [sys.executable, "-m", "exactsp.kernel", STORED]
        assert subprocess.run(words, stdout=full, stderr=full).returncode == 2
