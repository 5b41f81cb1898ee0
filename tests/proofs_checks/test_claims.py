"""Every claim comes out as recorded, and turns when a mechanism is broken."""

import dataclasses
import importlib
import re
from fractions import Fraction as F

import pytest

import exactsp
from exactsp.claims import needs, repaired
from exactsp.core.reports import Report
from exactsp.geometry.linalg import ZERO, to_qs
from exactsp.mechanisms import erm
from exactsp.mechanisms.grh import Grh, GrhRule
from exactsp.testing import assert_claim
from proofs_checks import CLAIMS
from proofs_checks.support.algebra import identity

BY_ID = {claim.id: claim for claim in CLAIMS}
STRICT = {
    "theorem-1",
    "theorem-2",
    "theorem-3",
    "theorem-9",
    "non-bossy",
    "same-side",
    "leverage-l1",
    "sign-rules",
    "catline",
}
STRENGTHS = {"theorem-1": "all-reals", "non-bossy": "grid", "example-1": "example"}


#: What a referee could not paste: a dump of a case, a Python object, or a roundabout verdict.
UNREADABLE = re.compile(
    r"It fails at|It is \(|\(\(|\(\)|,\)|\[\(|0x[0-9a-f]|<\w|Fraction|functools|lambda|\*\*"
    r"|whether|it is false|the statement that"
)


@pytest.mark.parametrize("name", BY_ID)
@pytest.mark.slow
def test_as_recorded(name):
    report = BY_ID[name].check()
    assert not UNREADABLE.findall(str(report)), report
    assert report.printed_in or "as printed" not in str(report)
    assert report.needs_strictness == (name in STRICT)
    assert name not in STRENGTHS or report.strength == STRENGTHS[name]
    assert report.as_expected, report
    assert all(evidence.agrees for evidence in report.evidence if evidence.role == "hypothesis")
    if name in ("theorem-1", "theorem-3", "proposition-8", "theorem-9"):
        assert {e.result.verdict for e in report.evidence} >= {"proved", "exhausted", "unknown"}


@pytest.mark.parametrize("width", [80, 120])
def test_every_line_of_the_table_is_whole(width):
    weak = needs("strictness of preferences", exactsp.prove("l1", 2, "gsp", preferences="weak"))

    def outline(claim):
        """The claim with just enough evidence for a line of the widest kind."""
        findings = [weak.result, repaired(exactsp.prove("l1", 1)), *[weak] * (claim.id in STRICT)]
        return dataclasses.replace(claim, expected="corrected", findings=lambda _: findings).check()

    lines = Report(tuple(map(outline, CLAIMS)), "quick").describe(width=width).splitlines()
    assert len(lines) <= 52 and max(map(len, lines)) <= width  # with room for every strength's key
    assert not [line for line in lines if "..." in line]
    places = [claim.printed_in for claim in CLAIMS if claim.printed_in]
    assert places == sorted(places, key=lambda place: (place.startswith("Appendix"), place))


def rank_off_by_one(patch):
    plain = GrhRule.__init__

    def init(self, mechanism, x, sets, ranks):
        plain(
            self,
            mechanism,
            x,
            sets,
            tuple(k % len(s) + 1 for s, k in zip(sets, ranks, strict=True)),
        )

    patch.setattr(GrhRule, "__init__", init)


def averaged_median(patch):
    def median(values):
        return (exactsp.median(values) + exactsp.median(values, "right")) / 2

    patch.setattr("exactsp.mechanisms.phantoms.median", lambda values: median([*values, F(0)]))


def tie_break(choose):
    """Replace the least-norm rule in the algorithm, and let sweeps see the algorithm."""

    def breaks(patch):
        patch.setattr(erm, "least_norm", lambda f, t, first: (choose(f, t, first), [ZERO] * len(t)))
        patch.setattr(erm.ErmRule, "block", lambda *_: None)
        patch.setattr(
            erm.ErmRule, "_last", property(lambda _: None, lambda *_: None), raising=False
        )

    return breaks


def nearest_the_mean(f, targets, first):
    size, mean = len(first.point), sum(targets) / len(targets)
    shift = to_qs([0] * (size - 1)) + [mean]  # noqa: RUF005
    moved = dataclasses.replace(
        first, point=[b - s for b, s in zip(first.point, shift, strict=True)]
    )
    descent = importlib.import_module("exactsp.geometry.descent")
    point = descent.least_norm(f, f.residuals(targets, shift), moved)[0]
    return [b + s for b, s in zip(point, shift, strict=True)]


def separability_unchecked(patch):
    patch.setattr(Grh, "_bind", Grh.definition)


def inner_median_flipped(patch):
    patch.setattr("exactsp.mechanisms.crm.median_rank", lambda size, side: max(1, (size - 1) // 2))


@pytest.mark.parametrize(
    ("breaks", "turned", "kept"),
    [
        (rank_off_by_one, ["proposition-8", "theorem-3", "lemma-4"], "lemma-7"),
        (averaged_median, ["generalized-medians"], "example-3"),
        (tie_break(lambda f, targets, first: first.point), ["theorem-1"], "example-1"),
        (tie_break(nearest_the_mean), ["theorem-1", "proposition-16"], "proposition-17"),
        (separability_unchecked, ["proposition-8"], "proposition-5"),
        (inner_median_flipped, ["example-1", "example-2"], "theorem-6"),
    ],
)
@pytest.mark.slow
def test_breaking_a_mechanism_turns_its_claims(breaks, turned, kept, monkeypatch):
    breaks(monkeypatch)
    for builtin in (exactsp.l1, exactsp.grh, exactsp.brown_mood, exactsp.tukey):
        monkeypatch.setitem(vars(builtin), "_rule", None)  # no broken rule may stay cached
    for name in turned:
        report = BY_ID[name].check()
        assert report.status == "refuted" and not UNREADABLE.findall(str(report)), report
    assert_claim(BY_ID[kept])


def test_a_false_identity_is_not_proved():
    import sympy

    assert identity("", "", sympy.Symbol("n") ** 2, sympy.Symbol("n")).verdict == "unknown"
