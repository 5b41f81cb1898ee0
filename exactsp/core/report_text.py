"""Checked claims in words: a table of one line a claim, and each claim's evidence."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

from exactsp.core.data import count
from exactsp.core.errors import printable
from exactsp.core.layout import columns, cut, folded, in_words, places

if TYPE_CHECKING:
    from exactsp.core.reports import ClaimReport, Evidence, Report

MEANINGS = {
    "theorem": "proved in Coq for all n and x",
    "all-reals": "decided for all real reports, at finitely many designs",
    "grid": "every case of a finite set",
    "sampled": "generated cases",
    "example": "single instances",
}
STRICT = "holds only under the repaired definition of preferences"
_STATUSES = ("holds", "corrected", "refuted", "unknown")


def parts(report: "Report") -> list[tuple[str, list["ClaimReport"]]]:
    """The paper's claims and those past it, each under a title, which may be empty."""
    printed = [claim for claim in report.claims if claim.printed_in]
    others = [claim for claim in report.claims if not claim.printed_in]
    if printed and others:
        return [("In the paper", printed), ("Past the paper", others)]
    return [("", list(report.claims))]


def tally(report: "Report") -> list[str]:
    """What Coq did not check, and then how the claims came out."""
    claims, lines = report.claims, []
    if left := sum(
        bool(c.theorems) and not (c.theorems_checked or c.theorems_fault) for c in claims
    ):
        lines.append(f"The Coq proofs of {count(left, 'claim')} were not checked: add --coq.")
    if faults := [claim.theorems_fault for claim in claims if claim.theorems_fault]:
        failed = f"Coq did not accept the proofs of {count(len(faults), 'claim')}"
        lines.append(printable(f"{failed}: {faults[0]}"))
    found = Counter[str](claim.status for claim in claims)
    statuses = ", ".join(f"{found[status]} {status}" for status in _STATUSES if found[status])
    surprises = ", ".join(claim.id for claim in claims if not claim.as_expected)
    ending = f"Not as recorded: {surprises}." if surprises else "All are as recorded."
    return [*lines, f"{count(len(claims), 'claim')} at depth {report.depth}: {statuses}. {ending}"]


def key(claims: Sequence["ClaimReport"]) -> list[tuple[str, str]]:
    """The table's words that need explaining, with their meanings."""
    used: set[str] = {claim.strength for claim in claims}
    entries = [(name, meaning) for name, meaning in MEANINGS.items() if name in used]
    if any(claim.status == "corrected" for claim in claims):
        entries.append(("corrected", "fails as stated; the strength is that of its repair"))
    if any(claim.needs_strictness for claim in claims):
        entries.append(("strict", STRICT))
    return entries


def overview(report: "Report", width: int) -> str:
    """One aligned line a claim, what the columns mean, the tally, and how to see more."""
    titled = parts(report)
    claims = [claim for _, part in titled for claim in part]
    rows = [[c.id, c.status, c.strength, "|"] for c in claims]
    head, *starts = (row[:-1] for row in columns([["Claim", "Status", "Strength", "|"], *rows]))
    room, rest = width - len(head), iter(starts)
    lines = [head + "What it says" * (room >= 12)]
    for k, (title, part) in enumerate(titled):
        lines += ["", title] if k else []
        lines += [next(rest) + _gist(claim, room) for claim in part]
    notes = [*(f"  {line}" for line in columns(key(claims))), ""]
    example = min(claims, key=lambda claim: (claim.as_expected, claim.status == "holds")).id
    more = f"For the evidence, name claims (exactsp paper {example}) or add --verbose."
    ending = folded("\n".join([*notes, *tally(report), more]), width)
    return "\n".join([*map(str.rstrip, lines), "", ending])


def _gist(claim: "ClaimReport", room: int) -> str:
    """What a claim says, cut to the room. Its marks are never cut."""
    marks = "" if claim.status == claim.expected else f" (expected: {claim.expected})"
    marks = marks if len(marks) <= room else " (unexpected)" * bool(marks)
    marks += " (Coq failed)" * bool(claim.theorems_fault)
    endings = [" (strict preferences)", " (strict)"] if claim.needs_strictness else [""]
    texts = claim.summaries or [claim.statement]
    for text, ending in product(texts, endings):
        if places(line := text + marks + ending) <= room:
            return line
    marks += endings[-1]
    return (cut(texts[-1], room - len(marks)) * (room - len(marks) >= 8) + marks).lstrip()


def in_full(report: "Report", width: int) -> str:
    blocks = []
    for k, (title, part) in enumerate(parts(report)):
        blocks += [f"{title}\n{'=' * len(title)}"] if k else []
        blocks += map(evidence, part)
    ending = tally(report)
    if any(claim.strength != "theorem" for claim in report.claims):
        ending.append("A status covers the scopes listed. Finitely many designs prove no theorem.")
    return folded("\n\n".join([*blocks, "\n".join(ending)]), width)


def evidence(claim: "ClaimReport", witnesses: bool = True) -> str:
    lines = [claim.headline, *(f"  {name}: {text}" for name, text in facts(claim))]
    for title, items in groups(claim):
        lines.append(f"  {title}")
        for e in items:
            item = Item.of(e)
            shown = witnesses or e.agrees is not True or isinstance(e.result.witness, str)
            details = [*(item.details if shown else []), f"Scope: {item.scope}."]
            lines += [f"    - {item.finding}", *(f"      {line}" for line in details)]
    return "\n".join(lines)


def facts(claim: "ClaimReport") -> list[tuple[str, str]]:
    """What is said of a claim ahead of its evidence, as (name, sentence)."""
    coq = ""
    if claim.theorems:
        state = "checked" if claim.theorems_checked else "not checked in this run"
        coq = f"{in_words(claim.theorems)}, {state}."
    lines = {
        "Printed in": claim.printed_in and f"{claim.printed_in}.",
        "Strength": f"{claim.strength} ({MEANINGS[claim.strength]}).",
        "Strict": f"it {STRICT}." * claim.needs_strictness,
        "Coq": printable(claim.theorems_fault) or coq,
        "Erratum": claim.erratum,
    }
    return [(name, text) for name, text in lines.items() if text]


def groups(claim: "ClaimReport") -> list[tuple[str, Sequence["Evidence"]]]:
    titles = {
        "printed": "The claim as printed" if claim.printed_in else "The claim",
        "repaired": "The repair",
        "hypothesis": "Why each hypothesis is needed",
        "aside": "Beside the claim",
    }
    found = {title: [e for e in claim.evidence if e.role == role] for role, title in titles.items()}
    return [(title, items) for title, items in found.items() if items]


@dataclass(frozen=True)
class Item:
    """One piece of evidence as a reader is shown it."""

    finding: str
    details: list[str]
    scope: str

    @staticmethod
    def of(e: "Evidence") -> "Item":
        result = e.result.worded
        verdict, statement, reason = result.verdict, result.statement, ""
        outcome = result.headline.removeprefix("refuted: ")
        if verdict == "refuted" and outcome == f"the statement that {statement}":
            finding, outcome = f'counterexample to "{statement}"', f'"{statement}" fails'
        elif verdict == "exhausted" and result.profiles == 1:
            finding = f"confirmed: {statement}"
        elif verdict != "unknown":
            finding = result.headline
        elif result.profiles:
            finding = f'this misreport does not refute "{statement}"'
            reason = _capital(result.reason.removeprefix("This is no counterexample: "))
        elif result.samples:
            finding = f"no counterexample in {count(result.samples, 'sample')}: {statement}"
        else:
            finding, reason = f"left open: {statement}", result.reason
        if e.role == "hypothesis":
            ending = f"Without it, {outcome}." if e.agrees else f"{_capital(finding)}."
            finding = f"{_capital(e.label)}. {ending}"
        else:
            remarks = [e.note, "against the claim" * (e.agrees is False and verdict != "refuted")]
            finding += f" ({'; '.join(filter(None, remarks))})" * any(remarks)
        reason = result.reason if verdict == "refuted" else reason
        details = f"{result.witness or ''}\n{reason}".splitlines()
        return Item(finding, list(filter(None, details)), result.scope)


def _capital(text: str) -> str:
    """With a capital, unless the first word is a variable."""
    return text if text[1:2] in " _" and not text.startswith("a ") else text[0].upper() + text[1:]
