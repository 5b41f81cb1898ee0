"""The operations that become steps of a program: ranks, look-ups and calls of built-ins."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from exactsp.core.errors import InputError, look_up
from exactsp.core.numbers import as_rational, whole
from exactsp.geometry.linalg import to_fractions
from exactsp.programs.program import Call, Diagram, Implicit
from exactsp.tracing.values.run import EQUAL, Run, branch
from exactsp.tracing.values.traced import (
    cast,
    is_foreign,
    is_number,
    is_traced,
    one_of,
    run_of,
    term_of,
    traced,
    types_of,
)


def is_infinite(value: Any) -> bool:
    return type(value) is float and math.isinf(value)


def is_ordered(value: Any) -> bool:
    """Whether it is a number that compares as its exact value does."""
    return is_infinite(value) or (is_number(value) and not is_foreign(value))


def ranked(run: Run, values: Sequence[Any], ranks: Iterable[int]) -> list[Any]:
    """The numbers of these ranks, from 1 for the smallest, as one step each."""
    finite = [value for value in values if not is_infinite(value)]
    below = sum(is_infinite(value) and value < 0 for value in values)
    terms, typed = [term_of(run, value) for value in finite], one_of(run, finite)

    def at(k: int) -> Any:
        if not 1 <= k <= len(finite):
            return -math.inf if k < 1 else math.inf
        return finite[0] if len(finite) == 1 else typed(run.ledger.kth(k, terms))

    return [at(k - below) for k in ranks]


def select(values: Sequence[Any], k: int) -> Any:
    """The k-th smallest, as one step if the run merges, and otherwise by comparisons."""
    run, finite = run_of(values), [value for value in values if not is_infinite(value)]
    # Code that runs natively gets only sure Fractions, which it cannot tell from real ones.
    sure = all(types_of(value) == {Fraction} for value in finite)
    if run and run.merges and (sure or run.evaluate) and all(map(is_ordered, finite)):
        return ranked(run, values, [k])[0]
    return sorted(values)[k - 1]


def kth(values: Iterable[Any], k: int) -> Any:
    """The k-th smallest value, counting from 1. It is traced as one step, with no forks.

    >>> kth([5, 1, 3], 2)
    Fraction(3, 1)
    """
    listed = list(map(_as_rational, values))
    if whole(k, "the rank k", 1) > len(listed):
        raise InputError(f"rank {k} is out of range for {len(listed)} values")
    return select(listed, int(k))


def _as_rational(value: Any) -> Any:
    """Whole numbers as `Fraction`s. Floats stay what they are."""
    if is_traced(value):
        return cast(value, _as_rational, Fraction)
    return value if (rational := as_rational(value)) is None else rational


def median_rank(size: int, side: str) -> int:
    return look_up("side", side, {"left": (size + 1) // 2, "right": size // 2 + 1})


def median(values: Iterable[Any], side: str = "left") -> Any:
    """The left or right median: one of the values, never an average of two.

    >>> median([1, 2, 3, 4]), median([1, 2, 3, 4], "right")
    (Fraction(2, 1), Fraction(3, 1))
    """
    listed = list(values)
    if not listed:
        raise InputError("there is no median of no values")
    return kth(listed, median_rank(len(listed), side))


def first_match(value: Any, pairs: Sequence[tuple[Any, Any]]) -> Any:
    """The result of the first (key, result) whose key equals `value`, or else the last result."""
    run, results = run_of([value, *(key for key, _ in pairs)]), [result for _, result in pairs]
    if run is None or not run.merges:
        return next((result for key, result in pairs if key == value), results[-1])
    diagram = Diagram()
    node = diagram.leaf([term_of(run, results[-1])])
    for key, result in reversed(pairs[:-1]):
        test = run.ledger.difference(term_of(run, key), term_of(run, value))
        node = branch(diagram, test, EQUAL, diagram.leaf([term_of(run, result)]), node)
    return one_of(run, results)(run.ledger.choose(diagram, node)[0])


def call(run: Run, rule: Implicit, y: Sequence[Any]) -> tuple[Any, ...]:
    """A built-in's output, as new variables. Its algorithm is never traced."""
    step = Call(rule, tuple(term_of(run, value) for value in y))
    if any(term.terms for term in step.inputs):
        return tuple(traced(run, term) for term in run.ledger.record(step))
    return to_fractions(rule.solve([term.constant for term in step.inputs])[: step.size])
