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
from exactsp.core.reports import ClaimReport, Evidence, Status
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

    def check(self, depth: str = "quick") -> ClaimReport:
        try:
            evidence = tuple(map(_evidence, self.findings(Depth(depth))))
        except InputError as error:
            raise InputError(f"claim {self.id}: {error}") from None
        except Exception as error:
            raise InputError(f"claim {self.id} {describe_exception(error)}") from error
        return ClaimReport(self.id, self.statement, self.expected, self.erratum, evidence)


def claim(
    id: str, statement: str, *, expected: Status = "holds", erratum: str = ""
) -> Callable[[Callable[[Depth], Iterable[Result | Evidence]]], Claim]:
    """Turn a generator of results into a claim that `exactsp paper FILE` runs."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", id):
        raise InputError(f"a claim's id is letters, digits, - and _, not {quoted(id)}")
    look_up("status", expected, dict.fromkeys(("holds", "corrected", "refuted")))
    return lambda findings: Claim(id, printable(statement), expected, printable(erratum), findings)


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


def for_all(statement: str, scope: str, cases: Iterable[T], test: Callable[[T], bool]) -> Result:
    """`exhausted` if the test passes on every case, and otherwise `refuted` by the first."""
    total = 0
    for case in cases:
        if not test(case):
            return _failed(statement, scope, f"It fails at {_text(case)}.")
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
) -> Result:
    """`refuted` by a shrunk case from a Hypothesis strategy, and otherwise `unknown`."""
    from exactsp.engines.search.generating import find

    total = 0

    def failure(case: Any) -> str | None:
        nonlocal total
        total += 1
        return None if test(case) else f"It fails at {_text(case)}."

    if witness := find(strategy, failure, examples, seed):
        return _failed(statement, scope, witness)
    scope = printable(f"{scope}; no counterexample in {count(total, 'generated case')}")
    return Result(verdict="unknown", statement=printable(statement), scope=scope, samples=total)


def equal(what: str, scope: str, computed: Any, stated: Any) -> Result:
    """Whether a computed value is the stated one."""
    statement = f"{what} is {_text(stated)}"
    if computed == stated:
        return for_all(statement, scope, [computed], lambda value: bool(value == stated))
    return _failed(statement, scope, f"It is {_text(computed)}.")


def _failed(statement: str, scope: str, witness: str) -> Result:
    statement, scope, witness = map(printable, (statement, scope, witness))
    return Result(verdict="refuted", statement=statement, scope=scope, witness=witness)


def _no_cases(statement: str, scope: str) -> Result:
    statement, scope = printable(statement), printable(scope)
    return Result(verdict="unknown", statement=statement, scope=scope, reason="There are no cases.")


def _text(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_text, value))})"
    return show(value) if isinstance(value, Fraction) else str(value)
