"""Mechanisms whose meaning is easily lost on the way to another process."""

import enum
import functools
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import settings


@dataclass(frozen=True)
class Clamp:
    low: Fraction
    high: Fraction

    def __call__(self, value):
        return max(self.low, min(self.high, value))


class Line(NamedTuple):
    slope: Fraction
    intercept: Fraction


class Side(enum.Enum):
    LOW = 0
    HIGH = -1


def classes(x, y):
    return Line(Fraction(0), Clamp(Fraction(0), Fraction(5))(sorted(y)[Side.HIGH.value]))


@functools.cache
def middle(n):
    return 0 if n < 3 else 1 + middle(n - 2)


def cached(x, y):
    return 0, sorted(y)[middle(len(y))]


def configured(x, y):
    """Strategyproof as the file has it, and not once the script has changed the setting."""
    import settings as again

    return 0, max(y) + (settings.SHARE + again.SHARE) * min(y)


def late(x, y):
    from shapes.ranks import lowest

    return 0, lowest(y)


def rounded(x, y):
    """It cannot be traced, so `prove` falls back on sampling."""
    return 0, Fraction(round(sum(y) / len(y)))
