"""Hypothesis strategies and a search loop whose results depend on the seed alone."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, InvalidStateError
from contextvars import copy_context
from fractions import Fraction
from typing import TypeVar

import hypothesis
from hypothesis import strategies as st

from exactsp.core.data import Points

T = TypeVar("T")
U = TypeVar("U")

# Hypothesis mixes in the literals that it finds in whatever modules are loaded. Drawing from a
# range that holds none of them keeps a seed's results the same in every program.
_FAR = 3**50


def choices(options: Sequence[T]) -> st.SearchStrategy[T]:
    """One of the options, shrinking towards the first."""
    return st.integers(_FAR, _FAR + len(options) - 1).map(lambda k: options[k - _FAR])


def small_integers(limit: int) -> list[Fraction]:
    """0, 1, -1, 2, -2 and so on."""
    return [Fraction((k + 1) // 2 * (1 if k % 2 else -1)) for k in range(2 * limit + 1)]


_VALUES = [
    *small_integers(2) * 6,
    *small_integers(12),
    *(k / d for d in (2, 3) for k in small_integers(2)[1:]),
    *(k * Fraction(10) ** e for e in (2, 12, -9) for k in small_integers(1)[1:]),
]


def tied_values() -> st.SearchStrategy[Fraction]:
    """Mostly a few small integers, so ties abound; now and then a fraction, or huge or tiny."""
    return choices(_VALUES)


@st.composite
def designs(draw: st.DrawFn, n: int, d: int, distinct: bool) -> Points:
    """n points on a small lattice, so that collinear and repeated points are common."""
    coordinates = choices([Fraction(k) for k in range(n + 4 if d == 1 else 4)])
    points: list[tuple[Fraction, ...]] = []
    for _ in range(n):
        point = tuple(draw(coordinates) for _ in range(d))
        while distinct and d and point in points:
            point = (point[0] + 1, *point[1:])
        points.append(point)
    return tuple(points)


class _FoundError(Exception):
    pass


def find(
    strategy: st.SearchStrategy[T], test: Callable[[T], U | None], examples: int, seed: int
) -> U | None:
    """What `test` returns on the simplest example where that is not None."""
    if not hypothesis.currently_in_test_context():
        return _find(strategy, test, examples, seed)
    # Hypothesis refuses to nest one test in another, but it keeps threads apart.
    outcome: Future[U | None] = Future()

    def while_wanted(example: T) -> U | None:
        if outcome.cancelled():
            raise KeyboardInterrupt  # which Hypothesis does not try to shrink
        return test(example)

    def apart() -> None:
        with contextlib.suppress(InvalidStateError):
            try:
                outcome.set_result(_find(strategy, while_wanted, examples, seed))
            except BaseException as error:
                outcome.set_exception(error)

    thread = threading.Thread(target=copy_context().run, args=[apart], daemon=True)
    try:
        thread.start()
        thread.join()
    finally:
        outcome.cancel()
    return outcome.result()


def _find(
    strategy: st.SearchStrategy[T], test: Callable[[T], U | None], examples: int, seed: int
) -> U | None:
    found: list[U] = []
    errors: list[Exception] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        backend="hypothesis",
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(strategy)
    def run(example: T) -> None:
        try:
            answer = test(example)
        except Exception as error:
            errors.append(error)
            raise
        if answer is not None:
            found.append(answer)
            raise _FoundError

    try:
        run()
    except (_FoundError, hypothesis.errors.Flaky):
        if errors or not found:
            raise (errors or [RuntimeError("the strategy is erratic")])[-1] from None
        return found[-1]
    return None
