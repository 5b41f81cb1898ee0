"""Stating a theorem as a check. The paper's claims and users' own are written the same way.

A claim is a generator of results. Its status is computed from them on every run.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar

from exactsp.core.data import count
from exactsp.core.errors import InputError, look_up, printable, quoted
from exactsp.core.numbers import show
from exactsp.core.reports import STRENGTHS, ClaimReport, Evidence, Status, Strength
from exactsp.core.results import Result
from exactsp.mechanisms.function import describe_exception

__all__ = [
    "Claim",
    "Depth",
    "Evidence",
    "Findings",
    "Result",
    "aside",
    "claim",
    "equal",
    "every",
    "fails",
    "for_all",
    "for_samples",
    "needs",
    "repaired",
    "reworded",
]

T = TypeVar("T")
Findings = Iterator[Result | Evidence]


@dataclass(frozen=True)
class Depth:
    """How far a run goes: "quick" or "full"."""

    name: str = "quick"

    def __post_init__(self) -> None:
        look_up("depth", self.name, dict.fromkeys(("quick", "full")))

    def pick(self, quick: T, full: T) -> T:
        return quick if self.name == "quick" else full


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    expected: Status
    erratum: str
    findings: Callable[[Depth], Iterable[Result | Evidence]]
    summaries: tuple[str, ...] = ()
    printed_in: str = ""
    ceiling: Strength = "all-reals"

    def check(self, depth: str = "quick") -> ClaimReport:
        try:
            evidence = tuple(map(_evidence, self.findings(Depth(depth))))
        except InputError as error:
            raise InputError(f"claim {self.id}: {error}") from None
        except (Exception, SystemExit) as error:
            raise InputError(f"claim {self.id} {describe_exception(error)}") from error
        return ClaimReport(
            self.id,
            self.statement,
            self.expected,
            self.erratum,
            evidence,
            summaries=self.summaries,
            printed_in=self.printed_in,
            ceiling=self.ceiling,
        )


def claim(
    id: str,
    statement: str,
    *,
    expected: Status = "holds",
    erratum: str = "",
    summary: str | tuple[str, ...] = (),
    printed_in: str = "",
    ceiling: Strength = "all-reals",
) -> Callable[[Callable[[Depth], Iterable[Result | Evidence]]], Claim]:
    """Turn a generator of results into a claim that `exactsp paper FILE` runs.

    `summary` stands for the statement in the table; of several, the first that fits does.
    `printed_in` says where a paper has the claim. `ceiling` is the most strength that the evidence
    may earn, if some check covers only a corner.
    """
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", id):
        raise InputError(f"a claim's id is letters, digits, - and _, not {quoted(id)}")
    look_up("status", expected, dict.fromkeys(("holds", "corrected", "refuted")))
    look_up("ceiling", ceiling, dict.fromkeys(STRENGTHS[:-1]))
    statement, erratum, place = map(printable, (statement, erratum, printed_in))
    summaries = tuple(map(printable, [summary] if isinstance(summary, str) else summary))
    return lambda work: Claim(id, statement, expected, erratum, work, summaries, place, ceiling)


def _evidence(finding: Result | Evidence) -> Evidence:
    if isinstance(finding, Result):
        return Evidence(finding)
    if not isinstance(finding, Evidence):
        raise InputError(f"a claim yields results, not {quoted(finding)}")
    return finding


def fails(result: Result) -> Evidence:
    """The claim says that this result is `refuted`, as an example of manipulation does."""
    return Evidence(result, predicts_failure=True)


def repaired(finding: Result | Evidence, note: str = "") -> Evidence:
    """Evidence for a corrected form of the claim."""
    return replace(_evidence(finding), role="repaired", note=printable(note))


def aside(finding: Result | Evidence, note: str = "") -> Evidence:
    """A fact beside the claim. If it does not come out, the status is `unknown`."""
    return replace(_evidence(finding), role="aside", note=printable(note))


def needs(hypothesis: str, result: Result) -> Evidence:
    """The result of dropping a hypothesis. It is reported either way, and sets no status."""
    return Evidence(result, "hypothesis", True, printable(hypothesis))


def reworded(result: Result, *, statement: str = "", scope: str = "") -> Result:
    """The result in other words for a reader. Its fields, and so its JSON, stay as they are."""
    if scope and result.verdict == "exhausted" and (result.profiles or 0) > 1:
        scope += f"; {result.profiles:,} cases"
    words = {"statement": printable(statement), "scope": printable(scope)}
    return replace(result, wording=result.wording | {k: text for k, text in words.items() if text})


def every(statement: str, scope: str, results: Iterable[Result]) -> Result:
    """Many results as one: the first refutation, or else the weakest verdict among them."""
    parts: list[Result] = []
    for result in results:
        if result.verdict == "refuted" or (result.verdict == "unknown" and not result.samples):
            return result
        parts.append(result)
    verdicts = {part.verdict for part in parts}
    if not parts:
        return _no_cases(statement, scope)
    endings = {part.scope.rpartition("; ")[2] for part in parts}
    models = sorted(ending for ending in endings if ending.endswith(" preferences"))
    scope = "; ".join([f"{count(len(parts), 'instance')}: {scope}", *models])
    summary = Result(verdict="proved", statement=printable(statement), scope=printable(scope))
    if "unknown" in verdicts:
        summary = replace(summary, verdict="unknown", samples=sum(p.samples or 0 for p in parts))
    elif "exhausted" in verdicts:
        total = sum(part.profiles or 0 for part in parts)
        scope = f"{summary.scope}; {count(total, 'case')} in all"
        summary = replace(summary, verdict="exhausted", profiles=total, scope=scope)
    return replace(summary, parts=tuple(parts))


def for_all(
    statement: str,
    scope: str,
    cases: Iterable[T],
    test: Callable[[T], bool],
    *,
    explain: Callable[[T], str] | None = None,
) -> Result:
    """`exhausted` if the test passes on every case, and otherwise `refuted` by the first.

    `explain` says in a sentence how a case fails.
    """
    total = 0
    for case in cases:
        if not test(case):
            return _failed_at(statement, scope, case, explain)
        total += 1
    if not total:
        return _no_cases(statement, scope)
    scope = printable(f"{scope}; {count(total, 'case')}")
    return Result(verdict="exhausted", statement=printable(statement), scope=scope, profiles=total)


def for_samples(
    statement: str,
    scope: str,
    strategy: Any,
    test: Callable[[Any], bool],
    *,
    examples: int = 100,
    seed: int = 0,
    explain: Callable[[Any], str] | None = None,
) -> Result:
    """`refuted` by a shrunk case from a Hypothesis strategy, and otherwise `unknown`."""
    from exactsp.engines.search.generating import find

    total = 0

    def failure(case: Any) -> list[Any] | None:
        nonlocal total
        total += 1
        return None if test(case) else [case]

    if found := find(strategy, failure, examples, seed):
        return _failed_at(statement, scope, found[0], explain)
    counted = printable(f"{scope}; no counterexample in {count(total, 'generated case')}")
    result = Result(verdict="unknown", statement=printable(statement), scope=counted, samples=total)
    return reworded(result, scope=scope)


def equal(
    what: str, scope: str, computed: Any, stated: Any, *, words: Callable[[Any], str] | None = None
) -> Result:
    """Whether a computed value is the stated one. `words` says such a value for a reader."""
    statement, say = f"{what} is {_text(stated)}", words or _text
    if computed == stated:
        result = for_all(statement, scope, [computed], lambda value: bool(value == stated))
    else:
        result = _failed(statement, scope, f"It is {_text(computed)}.", f"It is {say(computed)}.")
    return reworded(result, statement=f"{what} is {say(stated)}", scope=scope)


def _failed_at(statement: str, scope: str, case: T, explain: Callable[[T], str] | None) -> Result:
    witness = f"It fails at {_text(case)}."
    return _failed(statement, scope, witness, explain(case) if explain else witness)


def _failed(statement: str, scope: str, witness: str, sentence: str) -> Result:
    statement, scope, witness, sentence = map(printable, (statement, scope, witness, sentence))
    result = Result(verdict="refuted", statement=statement, scope=scope, witness=witness)
    return replace(result, wording={"witness": sentence})


def _no_cases(statement: str, scope: str) -> Result:
    statement, scope = printable(statement), printable(scope)
    return Result(verdict="unknown", statement=statement, scope=scope, reason="There are no cases.")


def _text(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_text, value))})"
    return show(value) if isinstance(value, Fraction) else str(getattr(value, "__name__", value))
