"""Records: what a merge can choose among. A record is a number, or a tuple of records."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from exactsp.tracing.values.run import Run
from exactsp.tracing.values.selection import merging_for
from exactsp.tracing.values.traced import Mixed, Traced


def numbers_in(record: Any) -> list[Any] | None:
    """A record's numbers, in the order in which a comparison meets them."""
    if type(record) in (Traced, Mixed, Fraction, int, bool, float):
        return [record]
    if not _is_tuple(type(record)):
        return None
    parts = list(map(numbers_in, record))
    return None if any(part is None for part in parts) else [v for p in parts for v in p or ()]


def _is_tuple(kind: Any) -> bool:
    """A plain tuple, or a named one that compares as a tuple does and holds nothing more."""
    if kind is tuple:
        return True
    own = ("__lt__", "__gt__", "__eq__", "__iter__", "__len__", "__getitem__")
    named = issubclass(kind, tuple) and hasattr(kind, "_fields") and not kind.__dictoffset__
    return named and all(getattr(kind, name) is getattr(tuple, name) for name in own)


def _shape(record: Any) -> Any:
    return (type(record), *map(_shape, record)) if _is_tuple(type(record)) else None


def rebuilt(like: Any, numbers: Any) -> Any:
    if not _is_tuple(type(like)):
        return next(numbers)
    return tuple.__new__(type(like), [rebuilt(part, numbers) for part in like])


def rows_of(run: Run, records: Sequence[Any]) -> list[list[Any]] | None:
    """The numbers of records that all have one shape, and can be merged."""
    rows = [row for record in records if (row := numbers_in(record))]
    alike = len(rows) == len(records) and all(_shape(a) == _shape(b) for a, b in pairwise(records))
    return rows if alike and all(merging_for(run, row) for row in rows) else None
