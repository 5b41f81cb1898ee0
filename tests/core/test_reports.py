"""How checked claims read, and the strength that they earn."""

import json
import re
import sys
from dataclasses import replace

import pytest

from exactsp import InputError, claim, prove, replay, search, separable, strategies, sweep
from exactsp.claims import (
    aside,
    equal,
    every,
    fails,
    for_all,
    for_samples,
    needs,
    repaired,
    reworded,
)
from exactsp.cli.printing import show, text_of
from exactsp.core.reports import Report
from exactsp.formats.documents import to_json

PROVED, SWEPT, LIE = prove("l1", 1), sweep("l1", 1, "0 1"), prove("ols", 2)
TRUE, FALSE = equal("1", "once", 1, 1), equal("1", "once", 1, 2)
SAMPLED = for_samples("anything", "numbers", strategies.rationals(), lambda v: True, examples=3)
WEAK = needs("strictness of preferences", prove("l1", 2, "gsp", preferences="weak"))


def checked(*findings, id="c", statement="A claim.", **options):
    return claim(id, statement, **options)(lambda depth: findings).check()


def as_json(one):
    return json.loads(to_json(Report((one,), "quick"), "paper"))["claims"][0]


@pytest.mark.parametrize(
    ("findings", "strength"),
    [
        ([SAMPLED, SWEPT, PROVED], "all-reals"),
        ([SAMPLED, SWEPT], "grid"),
        ([TRUE, SAMPLED], "sampled"),
        ([TRUE], "example"),
        ([fails(LIE)], "example"),
        ([separable("0 1", [[0], [1]])], "example"),
        ([every("s", "two", [PROVED, SWEPT])], "grid"),
        ([every("s", "two", [TRUE, TRUE])], "example"),
        ([SAMPLED, aside(PROVED), needs("h", PROVED)], "sampled"),
        ([PROVED, LIE], "example"),
        ([PROVED, LIE, repaired(SWEPT)], "grid"),
        ([fails(PROVED)], "all-reals"),
        ([], "example"),
    ],
)
def test_strength_counts_only_what_speaks_for_the_status(findings, strength):
    assert as_json(checked(*findings))["strength"] == strength


def test_a_ceiling_lowers_the_strength_and_never_raises_it():
    assert checked(PROVED, ceiling="grid").strength == "grid"
    assert checked(TRUE, ceiling="grid").strength == "example"
    with pytest.raises(InputError, match="unknown ceiling"):
        checked(PROVED, ceiling="theorem")


def test_only_a_checked_coq_proof_makes_a_theorem():
    unchecked = replace(checked(PROVED), theorems=("t",))
    assert "coq" not in as_json(checked(PROVED))
    assert as_json(unchecked)["coq"] == {"theorems": ["t"], "checked": False}
    assert unchecked.strength == "all-reals"
    assert "The Coq proofs of 1 claim were not checked" in str(Report((unchecked,), "quick"))
    proved = replace(unchecked, theorems_checked=True)
    assert proved.strength == "theorem" and "not checked" not in str(Report((proved,), "quick"))
    assert replace(proved, evidence=checked(LIE).evidence).strength == "example"
    faulty = replace(unchecked, theorems_fault="t rests on an axiom.")
    assert not faulty.as_expected and as_json(faulty)["coq"]["fault"] == faulty.theorems_fault
    assert all(faulty.theorems_fault in str(text) for text in (faulty, Report((faulty,), "quick")))


@pytest.fixture(scope="module")
def report():
    claims = (
        checked(PROVED, WEAK, id="first", statement="Long. " * 40, printed_in="Section 1"),
        checked(SAMPLED, id="extra", summary=("Long " * 30, "In short")),
        checked(LIE, id="the-second-one", printed_in="Section 2"),
    )
    return Report(claims, "quick")


@pytest.mark.parametrize("width", [50, 80, 120, 300])
def test_the_table_is_aligned_and_fits(report, width, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    for verbose in (True, False):
        lines = text_of(report, verbose).splitlines()
        assert max(map(len, lines)) <= min(width, 120)
    head, first, second, _, title, extra = lines[:6]
    assert title == "Past the paper" and lines[-1].endswith("--verbose.")
    assert first.index("holds") == second.index("refuted") == head.index("Status")
    assert first.index("all-reals") == extra.index("sampled") == head.index("Strength")
    assert "strict" in first and "expected" in second and extra.endswith("In short")


def test_wide_letters_and_long_words_are_cut_to_fit():
    claims = [checked(TRUE, statement=text) for text in ("\u4e2d" * 70, "x" * 200, "ab " * 70)]
    for line in Report(tuple(claims), "quick").describe(width=80).splitlines()[1:4]:
        assert line.endswith("...") and 76 < len(line) + line.count("\u4e2d") <= 80


def test_strictness_is_marked_only_where_it_is_needed():
    assert checked(PROVED, WEAK).needs_strictness
    assert not checked(PROVED, needs("strictness of preferences", PROVED)).needs_strictness
    assert not checked(PROVED, needs("honesty", LIE)).needs_strictness


def test_evidence_is_grouped_by_role():
    findings = aside(TRUE), needs("honesty", LIE), repaired(PROVED), FALSE, needs("luck", PROVED)
    text = str(checked(*findings, printed_in="Section 1"))
    titles = ["The claim as printed", "The repair", "Why each hypothesis is needed"]
    assert re.findall(r"(?m)^  (\w[^:\n]*)$", text) == [*titles, "Beside the claim"]
    assert "Honesty is needed. Without it, ols is not strategyproof.\n      Agent" in text
    assert "Luck was dropped, and no counterexample found." in text
    assert "printed" not in str(checked(*findings))


def test_open_checks_say_what_happened():
    sampled = search("l1", 1, examples=5)
    text = str(checked(SAMPLED, sampled, replay("l1", 1, "0", "1"), for_all("s", "none", [], bool)))
    assert "- no counterexample in 3 samples: anything\n      Scope: numbers.\n" in text
    assert f"- no counterexample in {sampled.samples} samples: l1 is strategyproof" in text
    assert "this misreport does not refute" in text and "left open: s" in text
    assert "whether" not in text


def test_a_reader_gets_sentences_and_json_keeps_the_case():
    result = for_all("all agree", "raw", [(1, 2)], lambda c: False, explain=lambda c: f"{c[0]}\x1b")
    one = checked(reworded(result, scope="in words"))
    assert "      1\\x1b\n      Scope: in words." in str(one)
    (item,) = as_json(one)["evidence"]
    assert (item["scope"], item["witness"]) == ("raw", {"text": "It fails at (1, 2)."})
    assert item["explanation"] == "1\\x1b"
    small = for_samples("s", "", strategies.rationals(), lambda v: v < 2, explain="Not {}.".format)
    assert "Not 2." in str(small)
    assert "It is 3." in str(equal("the sum", "once", (1, 2), (2, 2), words=lambda v: sum(v)))
    assert "It fails at checked." in str(for_all("s", "", [checked], lambda f: False))


@pytest.mark.parametrize(
    ("terminal", "no_color", "coloured"), [(True, "", True), (True, "1", False), (False, "", False)]
)
def test_colour_is_for_terminals(report, capsys, monkeypatch, terminal, no_color, coloured):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    monkeypatch.setenv("NO_COLOR", no_color)
    monkeypatch.setenv("TERM", "xterm")
    show(str(report))
    out = capsys.readouterr().out
    assert ("\x1b[1;32mholds\x1b[0m" in out, "\x1b[1;31mrefuted" in out) == (coloured, coloured)
    assert re.sub(r"\x1b\[[\d;]*m", "", out) == f"{report}\n"
