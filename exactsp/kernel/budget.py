"""A limit on the work of checking, since a short certificate can describe a vast formula.

Work is counted in *steps*, so the same certificates are refused on every machine. A step stands
for about a microsecond, or for 20 bytes that are kept. Whatever can take more than one pass over
the certificate must be paid for before it is done.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from .reading import UnreadableError

LIMIT = 50_000_000

Number = TypeVar("Number", bound=Fraction | int)


class TooCostlyError(UnreadableError):
    """This may be a valid certificate, but checking it takes more steps than were allowed."""


@dataclass(slots=True)
class Budget:
    limit: float
    spent: int = 0


_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)


@contextmanager
def limited(limit: float) -> Iterator[Budget]:
    """Outside this, as when a proof is being written, work is free."""
    token = _budget.set(budget := Budget(limit))
    try:
        yield budget
    finally:
        _budget.reset(token)


def spend(steps: int) -> None:
    if budget := _budget.get():
        budget.spent += steps
        if budget.spent > budget.limit:
            raise TooCostlyError(
                f"it takes more than the limit of {budget.limit // 10**6:,} million steps"
            )


def foresee(steps: int) -> None:
    """Refuse at once if work that will spend at least so many steps cannot be afforded."""
    spend(steps)
    spend(-steps)


def paid(number: Number) -> Number:
    """The result of some arithmetic, once it is paid for. Long numbers cost more."""
    above, below = number.as_integer_ratio()
    bits = above.bit_length() + below.bit_length()
    spend(1 if bits < 128 else cost_of_digits(bits))
    return number


def spend_on_json(data: bytes) -> None:
    """Pay for parsing, where a few bytes can stand for a whole list."""
    values, holders = (sum(map(data.count, marks)) for marks in (b",:", b"[{"))
    spend(len(data) // 8 + 3 * values + 5 * holders)


def cost_of_digits(bits: int) -> int:
    """What length adds to the steps of one operation. Division and gcd are quadratic."""
    return bits // 128 + (bits // 1024) ** 2
