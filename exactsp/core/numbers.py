"""Exact numbers in and out. Users only ever see `Fraction`."""

import math
import numbers
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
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


def _is_time(value: object) -> bool:
    """Whether it is a date or a duration. NumPy counts its durations among the integers."""
    return isinstance(value, date | timedelta) or _kind(value) in ("m", "M")


def _kind(value: object) -> str | None:
    """NumPy's letter for the type of a scalar or an array."""
    return getattr(getattr(value, "dtype", None), "kind", None)


def as_rational(value: Any) -> Fraction | None:
    """The value of an integer or rational of Python, NumPy, sympy or flint; otherwise None."""
    # A Fraction keeps the integers that it was made from, and NumPy's would overflow.
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return value
    if _is_time(value):
        return None
    if isinstance(value, numbers.Rational) or type(value).__name__ in ("fmpq", "fmpz"):
        return Fraction(int(value.numerator), int(value.denominator))
    return None


def exact(value: Any) -> Fraction:
    """A datum as a rational. A float means the decimal that it prints as.

    >>> exact(0.1)
    Fraction(1, 10)
    """
    if isinstance(value, str | float | Decimal):
        return parse_number(str(value))
    if (rational := as_rational(value)) is not None:
        return rational
    if _is_time(value):
        raise InputError(
            f"{quoted(str(value))} is a date or a duration; give it as a number of some unit"
        )
    if isinstance(value, numbers.Real):
        return parse_number(str(value))
    if getattr(value, "shape", None) == () and _kind(value) in ("b", "i", "u", "f"):
        # One of NumPy's booleans, or an array with no axes.
        return parse_number({"True": "1", "False": "0"}.get(str(value), str(value)))
    raise InputError(f"{quoted(value)} is not a rational number")


def extended(value: Any) -> Extended:
    """Like `exact`, with the infinities allowed."""
    if isinstance(value, str | float) and str(value) in _INFINITIES:
        return _INFINITIES[str(value)]
    return exact(value)


def is_sequence(value: object) -> bool:
    iterable = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return iterable and getattr(value, "shape", None) != ()


def is_frame(value: object) -> bool:
    return hasattr(value, "itertuples")


def frame_columns(frame: Any) -> list[list[Any]]:
    return [_series_entries(frame.iloc[:, k]) for k in range(frame.shape[1])]


def _series_entries(series: Any) -> list[Any]:
    """Each entry in the type that pandas stores it in.

    Iterating would widen a float32, which then prints as another decimal. And `to_numpy` alone
    would round integers to floats if one is missing.
    """
    stored = getattr(series.dtype, "numpy_dtype", None)
    if stored is not None:  # a type that allows missing values
        if stored.kind == "f":
            return list(series.to_numpy(dtype=stored, na_value=math.nan))
        return list(series.to_numpy(dtype=object))
    array = series.to_numpy()
    is_plain = array.dtype.kind in "biu" or array.dtype.name == "float64"
    return list(array.tolist() if is_plain else array)


def listed(values: Any, what: str) -> list[Any]:
    """The entries of a list, an array or a series; the rows of a matrix or a data frame."""
    if not is_sequence(values):
        raise InputError(f"{what} must be a list, not {quoted(values)}")
    if is_frame(values):  # it iterates over its column names
        return list(zip(*frame_columns(values), strict=True)) or [()] * len(values)
    if hasattr(values, "to_numpy") and hasattr(values, "dtype"):
        return _series_entries(values)
    if hasattr(values, "getA"):  # each row of a numpy.matrix is a matrix again
        return list(values.getA())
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
    integral = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not integral or _is_time(value) or value < least:
        shown = show(value) if isinstance(value, Fraction) else quoted(value)
        raise InputError(f"{what} must be a whole number from {least} up, not {shown}")
    return operator.index(value)


def common_denominator(values: Iterable[Fraction]) -> int:
    return math.lcm(*{value.denominator for value in values})


def show(value: Extended | int) -> str:
    """The exact text of a number: 3, -7/2, inf."""
    if isinstance(value, float):
        return str(value)
    top = _digits(value.numerator)
    return top if value.denominator == 1 else f"{top}/{_digits(value.denominator)}"


def _digits(number: int) -> str:
    """Decimal prints integers of any length, where str() stops at 4,300 digits."""
    return str(number if number.bit_length() < 1000 else Decimal(number))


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
