"""Points and values that are given apart, as in `fit(mechanism, X, y)`. Every column is used."""

from typing import Any

from exactsp.core.data import as_points, as_profile, count, point_entries, profile_entries
from exactsp.core.errors import printable
from exactsp.core.numbers import is_frame
from exactsp.formats.tables import Table
from exactsp.formats.tables.cells import is_missing
from exactsp.formats.tables.columns import find_columns
from exactsp.formats.tables.grid import Grid, row_numbers


def paired(points: Any, values: Any, x: Any, drop_missing: bool) -> Table:
    """`x` chooses among the columns, if the points are a data frame."""
    notes = _different_indexes(points, values)
    if is_frame(points) and x is not None:
        header = Grid([], names=_names(points), width=points.shape[1])
        points = points.iloc[:, find_columns(header, x)]
    columns, response = tuple(map(printable, _names(points))), None
    if columns:
        response = printable((_names(values) or ["y"])[0])
    if drop_missing:
        points, values = _complete_rows(points, values, notes)
    exact = as_points(points)
    return Table(exact, as_profile(values, exact), columns, tuple(map(printable, notes)), response)


def _names(data: Any) -> list[str]:
    if is_frame(data):
        return list(map(str, data.columns))
    return [str(data.name)] if hasattr(data, "iloc") and data.name is not None else []


def _different_indexes(points: Any, values: Any) -> list[str]:
    indexed = hasattr(points, "iloc") and hasattr(values, "iloc")
    if indexed and not points.index.equals(values.index):
        return ["paired the points with y by position, though their indexes differ"]
    return []


def _complete_rows(points: Any, values: Any, notes: list[str]) -> tuple[Any, Any]:
    rows, entries = point_entries(points), profile_entries(values, "y")
    if len(rows) != len(entries):
        return rows, entries  # `as_profile` says so
    gone = {
        i
        for i, (row, entry) in enumerate(zip(rows, entries, strict=True))
        if any(is_missing(str(value)) for value in (*row, entry))
    }
    if gone:
        place = row_numbers(sorted(gone))
        notes.append(f"left out {count(len(gone), 'row')} with a missing value: {place}")
    kept = [i for i in range(len(rows)) if i not in gone]
    return [rows[i] for i in kept], [entries[i] for i in kept]
