"""The operations that become steps of a program: ranks, look-ups and calls of built-ins."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from exactsp.core.errors import InputError, look_up
from exactsp.core.numbers import as_rational, whole
from exactsp.geometry.linalg import to_fractions
from exactsp.programs.program import Call, Diagram, Implicit, Kth
from exactsp.programs.terms import Linear
from exactsp.tracing.values.ledger import what
from exactsp.tracing.values.run import EQUAL, Merging, Run, branch
from exactsp.tracing.values.traced import (
    Mixed,
    Traced,
    as_fraction,
    is_foreign,
    is_traced,
    lifted,
    one_of,
    others_of,
    run_of,
    term_of,
    traced,
)


def merging_for(run: Run, values: Iterable[Any]) -> Merging | None:
    """What it takes to merge a choice among these, if they are all numbers of a known type."""
    needed = Merging.FRACTIONS
    for value in values:
        kind = type(value)
        if kind not in (Traced, Mixed, Fraction, int, bool, float):
            return None
        if (number := lifted(run, value)) is None or is_foreign(number):
            return None
        needed = needed if kind in (Traced, Fraction) else Merging.NUMBERS
    return needed


def merged_ranks(values: Sequence[Any], ranks: Iterable[int]) -> list[Any] | None:
    """The values of these ranks, from 1 for the smallest, one step each. None to fork instead."""
    if (run := run_of(values)) is None or not run.merging:
        return None
    finite = [value for value in values if type(value) is not float or not math.isinf(value)]
    if (needed := merging_for(run, finite)) is None or not run.merges(needed):
        return None
    below = sum(type(value) is float and value == -math.inf for value in values)
    terms = tuple(term_of(run, value) for value in finite)

    def ranked(k: int) -> Any:
        if not 1 <= k <= len(finite):
            return -math.inf if k < 1 else math.inf
        if len(finite) == 1:
            return finite[0]
        (term,) = run.ledger.record(Kth(k, terms))
        return traced(run, term) if needed is Merging.FRACTIONS else one_of(run, term, finite)

    return [ranked(k - below) for k in ranks]


def merged_select(values: Sequence[Any], k: int) -> Any:
    found = merged_ranks(values, [k])
    return found and found[0]


def select(values: Sequence[Any], k: int) -> Any:
    """The k-th smallest, as one step if the run merges, and otherwise by comparisons."""
    return choice if (choice := merged_select(values, k)) is not None else sorted(values)[k - 1]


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
    if not is_traced(value):
        return value if (rational := as_rational(value)) is None else rational
    floats = [other for other in others_of(value) if isinstance(other, float)]
    return one_of(value._run, value._term, [Fraction(0), *floats]) if floats else as_fraction(value)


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
    if run is None or not run.merges(Merging.FRACTIONS):
        return next((result for key, result in pairs if key == value), results[-1])
    diagram = Diagram()
    node = diagram.leaf([term_of(run, results[-1])])
    for key, result in reversed(pairs[:-1]):
        test = run.ledger.difference(term_of(run, key), term_of(run, value))
        node = branch(diagram, test, EQUAL, diagram.leaf([term_of(run, result)]), node)
    return one_of(run, run.ledger.choose(diagram, node)[0], results)


def call(run: Run, rule: Implicit, y: Sequence[Any]) -> tuple[Any, ...]:
    """A built-in's output, as new variables. Its algorithm is never traced."""
    step = Call(rule, tuple(term_of(run, value) for value in y))
    results = None if run.merging else _as_before(run, step)
    if results is None and not any(term.terms for term in step.inputs):
        solution = rule.solve([term.constant for term in step.inputs])
        results = list(map(run.ledger.constant, to_fractions(solution[: step.size])))
    results = results or run.ledger.record(step)
    run.calls.append((step, results))
    return tuple(traced(run, term) for term in results)


def _as_before(run: Run, step: Call) -> list[Linear] | None:
    """The results of an earlier call whose inputs are equal on this path, however they are spelled.

    Two routes through one function break ties apart, and must still get the same variables.
    """
    alike = [(old, results) for old, results in run.calls if what(old) == what(step)]
    alike.sort(key=lambda pair: [*map(id, pair[0].inputs)] != [*map(id, step.inputs)])
    for old, results in alike:
        gaps = map(run.ledger.difference, old.inputs, step.inputs)
        if all(run.decide(gap, EQUAL) for gap in gaps):
            return results
    return None
