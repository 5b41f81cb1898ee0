"""Long arrays and lists as exact numbers: what `numbers.exact` gives, many times faster.

The readers answer None for all that is short, mixed or faulty. That is left to the loops that go
entry by entry, and word the complaints.
"""

import contextlib
import gc
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import Any

_LONG = 500
#: Going straight to a Fraction's slots takes a fifth of the time of its constructor and properties.
_HAS_SLOTS = getattr(Fraction, "__slots__", ()) == ("_numerator", "_denominator")
numerator = attrgetter("_numerator" if _HAS_SLOTS else "numerator")
denominator = attrgetter("_denominator" if _HAS_SLOTS else "denominator")


def exact_rows(values: Any) -> tuple[tuple[Fraction, ...], ...] | None:
    """The rows of a matrix, a data frame or a list of lists. A flat one is a single column."""
    with no_collections():
        columns = _exact_columns(values)
        return tuple(zip(*columns, strict=True)) if columns else None


def exact_column(values: Any) -> tuple[Fraction, ...] | None:
    """The entries of a flat list, array or series, or of a matrix with one column."""
    with no_collections():
        columns = _exact_columns(values)
        return tuple(columns[0]) if len(columns) == 1 else None


@contextlib.contextmanager
def no_collections() -> Iterator[None]:
    """Nothing here makes a cycle, and with pandas loaded the search for one takes most time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _is(value: Any, module: str, name: str) -> bool:
    """Subclasses, such as masked arrays, may mean something else by their entries."""
    return type(value) is getattr(sys.modules.get(module), name, None)


def _exact_columns(values: Any) -> list[Sequence[Fraction]]:
    found = []
    for column in _columns(values):
        if (numbers := _exact(column)) is None:
            return []
        found.append(numbers)
    return found


def _columns(values: Any) -> list[Any]:
    if _is(values, "pandas", "DataFrame") and len(values) >= _LONG:
        return [_stored(values.iloc[:, k]) for k in range(values.shape[1])]
    if _is(values, "pandas", "Series") and len(values) >= _LONG:
        return [_stored(values)]
    if _is(values, "numpy", "ndarray") and values.ndim in (1, 2) and len(values) >= _LONG:
        return [values] if values.ndim == 1 else list(values.T)
    if type(values) not in (list, tuple) or len(values) < _LONG:
        return []
    if not set(map(type, values)) <= {list, tuple}:
        return [values]
    if len(set(map(len, values))) > 1:
        return []
    return [list(map(itemgetter(k), values)) for k in range(len(values[0]))]


def _stored(series: Any) -> Any:
    """Its array, if NumPy's own type holds it; pandas' types may convert what they hand over."""
    return series.to_numpy() if isinstance(series.dtype, sys.modules["numpy"].dtype) else [None]


def _exact(column: Any) -> Sequence[Fraction] | None:
    if type(column) in (list, tuple):
        kinds = set(map(type, column))
        if kinds == {Fraction}:  # one that was made from NumPy's integers keeps them, and overflows
            parts = {*map(type, map(numerator, column)), *map(type, map(denominator, column))}
            return column if parts == {int} else None
        if kinds == {int}:
            return lowest_terms(column, [1] * len(column))
        if not kinds <= {float, getattr(sys.modules.get("numpy"), "float64", float)}:
            return None
    import numpy as np

    from exactsp.core.decimals import printed_ratios

    array = np.asarray(column)
    if array.dtype.kind in "biu":
        return lowest_terms((array + 0).tolist(), [1] * len(array))
    if array.dtype == np.float64 and np.isfinite(array).all():
        return lowest_terms(*printed_ratios(array))
    return None


def lowest_terms(tops: Sequence[int], bottoms: Sequence[int]) -> list[Fraction]:
    """Fractions of Python's integers that are coprime already, with positive bottoms."""
    if not _HAS_SLOTS:
        return list(map(Fraction, tops, bottoms))
    made: list[Any] = list(map(object.__new__, repeat(Fraction, len(tops))))
    for value, top, bottom in zip(made, tops, bottoms, strict=True):
        value._numerator = top
        value._denominator = bottom
    return made
