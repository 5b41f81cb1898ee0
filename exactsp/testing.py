"""Assertions for pytest. A failure reads as the counterexample, and `unknown` never passes."""

from typing import Any

import exactsp
from exactsp.claims import Claim
from exactsp.core.results import Result

__all__ = [
    "assert_claim",
    "assert_group_strategyproof",
    "assert_holds",
    "assert_impartial",
    "assert_refuted",
    "assert_strategyproof",
]

__tracebackhide__ = True


def assert_holds(result: Result) -> Result:
    """Pass on `proved` or `exhausted`."""
    if not result.holds:
        raise AssertionError(str(result))
    return result


def assert_refuted(result: Result) -> Result:
    """Pass on `refuted`."""
    if result.verdict != "refuted":
        raise AssertionError(f"expected a counterexample, but the verdict is {result}")
    return result


def assert_strategyproof(mechanism: Any, points: Any, **options: Any) -> Result:
    """Pass if `prove`, given these options, proves it for all real reports."""
    return assert_holds(exactsp.prove(mechanism, points, "sp", **options))


def assert_group_strategyproof(mechanism: Any, points: Any, **options: Any) -> Result:
    """Pass if `prove`, given these options, proves it for all real reports."""
    return assert_holds(exactsp.prove(mechanism, points, "gsp", **options))


def assert_impartial(mechanism: Any, points: Any, **options: Any) -> Result:
    """Pass if `prove`, given these options, proves it for all real reports."""
    return assert_holds(exactsp.prove(mechanism, points, "impartial", **options))


def assert_claim(claim: Claim, depth: str = "quick") -> None:
    """Pass if the claim has the status that it expects."""
    report = claim.check(depth)
    if not report.as_expected:
        raise AssertionError(str(report))
