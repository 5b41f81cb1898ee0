"""Short rationals on the safe side of a number."""

import math
from fractions import Fraction


def rounded_up(value: Fraction, step: Fraction) -> Fraction:
    return math.ceil(value / step) * step


def magnitude(value: Fraction) -> int:
    """The base-2 logarithm of a positive number, to within 1."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def root_above(square: Fraction, bits: int) -> Fraction:
    """A square root, rounded up to about so many bits.

    >>> root_above(Fraction(2), 4), root_above(Fraction(9), 4)
    (Fraction(23, 16), Fraction(3, 1))
    """
    if not square:
        return square
    unit = Fraction(2) ** (magnitude(square) // 2 - bits)
    return (math.isqrt(math.ceil(square / unit**2) - 1) + 1) * unit
