"""Exact numbers in and out. Users only ever see `Fraction`."""

import math
import numbers
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from exactsp.core.errors import InputError, quoted

MAX_DIGITS = 1000
MAX_EXPONENT = 1000

#: A rational or an infinity. The two infinities are the only floats in the library's results.
Extended = Fraction | float

_SIMPLE = re.compile(r"-?[0-9]+\.?[0-9]*").fullmatch
_DECIMAL = re.compile(r"([+-]?)([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_RATIO = re.compile(r"([+-]?[0-9]+)\s*/\s*([0-9]+)")
_INFINITIES = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}


def parse_number(text: str) -> Fraction:
    """Read a decimal, a ratio or scientific notation exactly.

    >>> parse_number("1.9") == parse_number("19/10") == parse_number("19E-1")
    True
    """
    if len(text) > MAX_DIGITS:
        raise InputError(f"{quoted(text)} is past the limit of {MAX_DIGITS} digits")
    if _SIMPLE(text):  # most of a large table
        whole, _, decimals = text.partition(".")
        return Fraction(int(whole + decimals), 10 ** len(decimals))
    plain = text.strip().replace("\N{MINUS SIGN}", "-")
    if (match := _DECIMAL.fullmatch(plain)) and (match[2] or match[3]):
        sign, whole, decimals, exponent = match.groups("")
        power = int(exponent or 0)
        if abs(power) > MAX_EXPONENT:
            raise InputError(f"{quoted(text)} is past the limit of {MAX_EXPONENT} on exponents")
        power -= len(decimals)
        digits = int(sign + whole + decimals)
        return Fraction(digits, 10**-power) if power < 0 else Fraction(digits * 10**power)
    if match := _RATIO.fullmatch(plain):
        if int(match[2]) == 0:
            raise InputError(f"{quoted(text)} divides by zero")
        return Fraction(int(match[1]), int(match[2]))
    raise InputError(f"{quoted(text)} is not a number")


def as_rational(value: Any) -> Fraction | None:
    """The value of an integer or rational of Python, NumPy, sympy or flint; otherwise None."""
    if type(value) is Fraction:
        return value
    if isinstance(value, numbers.Rational) or type(value).__name__ in ("fmpq", "fmpz"):
        return Fraction(int(value.numerator), int(value.denominator))
    return None


def exact(value: Any) -> Fraction:
    """A datum as a rational. A float means the decimal that it prints as.

    >>> exact(0.1)
    Fraction(1, 10)
    """
    if (rational := as_rational(value)) is not None:
        return rational
    if isinstance(value, str | Decimal | numbers.Real):
        return parse_number(str(value))
    raise InputError(f"{quoted(value)} is not a rational number")


def extended(value: Any) -> Extended:
    """Like `exact`, with the infinities allowed."""
    if isinstance(value, str | float) and str(value) in _INFINITIES:
        return _INFINITIES[str(value)]
    return exact(value)


def is_sequence(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def listed(values: Any, what: str) -> list[Any]:
    if not is_sequence(values):
        raise InputError(f"{what} must be a list, not {quoted(values)}")
    return list(values)


def vector(values: Any, what: str) -> tuple[Fraction, ...]:
    """Exact numbers from a list, or from text such as "-1 0 1/2"."""
    result = []
    for i, value in enumerate(values.split() if isinstance(values, str) else listed(values, what)):
        try:
            result.append(exact(value))
        except InputError as error:
            raise InputError(f"{what}, entry {i}: {error}") from None
    return tuple(result)


def whole(value: Any, what: str, least: int = 0) -> int:
    """A count, a rank or an agent's number."""
    if isinstance(value, Fraction) and value.denominator == 1:
        value = value.numerator
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < least:
        shown = show(value) if isinstance(value, Fraction) else quoted(value)
        raise InputError(f"{what} must be a whole number from {least} up, not {shown}")
    return operator.index(value)


def common_denominator(values: Iterable[Fraction]) -> int:
    return math.lcm(*{value.denominator for value in values})


def show(value: Extended | int) -> str:
    """The exact text of a number: 3, -7/2, inf."""
    if isinstance(value, float):
        return str(value)
    # Decimal prints integers of any length, where str() stops at 4,300 digits.
    top = str(Decimal(value.numerator))
    return top if value.denominator == 1 else f"{top}/{Decimal(value.denominator)}"


def show_all(values: Sequence[Extended]) -> str:
    return " ".join(map(show, values))


def is_long(value: Extended) -> bool:
    """Whether a reader would want a decimal beside this fraction."""
    return isinstance(value, Fraction) and value.denominator > 1 and len(show(value)) > 6


def approximate(value: Fraction) -> str:
    """Six significant digits, for display only."""
    return f"{Context(prec=6).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"


def readable(value: Extended) -> str:
    """The exact text, with a decimal beside it if it is long.

    >>> readable(Fraction(-13693, 345))
    '-13693/345 (about -39.6899)'
    """
    if isinstance(value, Fraction) and is_long(value):
        return f"{show(value)} (about {approximate(value)})"
    return show(value)


def encode(value: Any) -> Any:
    """Nested data as JSON holds it: exact numbers become strings, and indices stay integers."""
    if isinstance(value, Fraction | float):
        return show(value)
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [encode(item) for item in value]
    return value
