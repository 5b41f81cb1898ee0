"""Data sets from tables as people save them. What is ambiguous is refused, never guessed."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactsp.core.data import Points, Profile, count
from exactsp.core.errors import InputError, look_up, printable, quoted, unknown_name
from exactsp.core.numbers import parse_number, whole
from exactsp.formats.cells import NUMERIC, Row, read_cells
from exactsp.formats.spellings import decimal_mark, plain

_MISSING = {"", "-", ".", "?", "na", "n/a", "#n/a", "<na>", "nan", "nat", "none", "null"}
_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|mean|average):?", re.IGNORECASE)
_LABEL = re.compile(r"(?!inf(?:inity)?$)[^\W\d_].*", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Table:
    x: Points
    y: Profile
    #: The names of the x columns.
    columns: tuple[str, ...]
    #: What was passed over: a title, a column of text.
    notes: tuple[str, ...]


def read_table(
    source: Any,
    y: str | int | None = None,
    x: str | Sequence[str | int] | None = None,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: bool | None = None,
    skip: int = 0,
) -> Table:
    """Read a CSV, TSV, space-separated or xlsx file, "-" for standard input, or a data frame.

    Columns go by name, in any letter case, or by number from 1. By default y is the last column
    and x is all the others, leaving out columns of text.
    """
    return read_columns(source, y, x, True, delimiter, decimal, encoding, sheet, header, skip)


def read_columns(
    source: Any,
    y: str | int | None,
    x: str | Sequence[str | int] | None,
    need_y: bool,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: bool | None = None,
    skip: int = 0,
) -> Table:
    if decimal is not None:
        look_up("decimal mark", decimal, dict.fromkeys(".,"))
    is_frame = hasattr(source, "itertuples")
    try:
        if is_frame:
            columns = [
                [str(v).strip() for v in source.iloc[:, k].to_numpy()]
                for k in range(source.shape[1])
            ]
            rows = [(k, list(row)) for k, row in enumerate(zip(*columns, strict=True))]
            layout = _Layout([(-1, list(map(str, source.columns))), *rows], True, "")
        else:
            rows, found = read_cells(source, delimiter, encoding, sheet, whole(skip, "--skip"))
            layout = _Layout(rows, header, found)
        return layout.table(y, x, need_y or x is None, decimal)
    except InputError as error:
        name = "the data frame" if is_frame else "standard input" if source == "-" else source
        raise InputError(printable(f"{name}: {error}")) from None


def _is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _numbers(cells: list[str]) -> int:
    return sum(bool(NUMERIC.fullmatch(cell)) for cell in cells)


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class _Layout:
    """The header and the rows of data, told apart from any title above them."""

    def __init__(self, rows: list[Row], header: bool | None, delimiter: str) -> None:
        self.delimiter, self.notes = delimiter, list[str]()
        if not rows:
            raise InputError("there are no rows of data")
        top = 0 if header is not None else self._header_position(rows)
        has_header = header if header is not None else top >= 0
        if top > 0:
            self.notes.append(f"took the text above row {rows[top][0]} for a title")
        self.rows = rows[top + 1 :] if has_header else rows
        if not self.rows:
            raise InputError("there are no rows of data")
        first = rows[top] if has_header else rows[0]
        self.width = max(k + 1 for k, cell in enumerate(first[1]) if cell or not has_header)
        while not has_header and not any(any(cells[self.width - 1 :]) for _, cells in rows):
            self.width -= 1  # every line ends with a delimiter
        self.names = first[1][: self.width] if has_header else []
        for line, cells in self.rows:
            if len(cells) < self.width or any(cells[self.width :]):
                raise InputError(
                    f"the table is ragged: row {line} has {count(len(cells), 'cell')} and row "
                    f"{first[0]} has {self.width}"
                    + "; see --skip, --delimiter and --decimal"
                    * (line == self.rows[0][0])
                )

    @staticmethod
    def _header_position(rows: list[Row]) -> int:
        """The first row that could name every column, or -1 if the data starts at once."""
        filled = Counter(sum(map(bool, cells)) for _, cells in rows[:200] if _numbers(cells))
        width = max(filled, key=lambda w: (filled[w], w), default=1)
        for k, (line, cells) in enumerate(rows):
            words, numbers = [cell for cell in cells if cell], _numbers(cells)
            if (
                words[0].startswith("#")
                and words[0] != "#"
                and k + 1 < len(rows)
                and not _numbers(rows[k + 1][1])
            ):
                continue
            if numbers and (2 * numbers > len(words) or len(words) == width):
                following = rows[k + 1][1] if k + 1 < len(rows) else cells
                if _numbers(words[:1]) or _numbers(following) or _is_missing(following[0]):
                    return k - 1 if k and not _numbers(rows[k - 1][1]) else -1
            if all(map(_is_missing, words)):
                return k - 1
            if not numbers and len(words) == width:
                spaced = k + 1 < len(rows) and rows[k + 1][0] > line + 1
                if not (spaced and not _numbers(rows[k + 1][1])):
                    return k
        return 0

    def _name(self, k: int) -> str:
        return self.names[k] if self.names and self.names[k] else str(k + 1)

    def _find(self, name: str | int) -> int:
        text = str(name).strip()
        matches = [k for k, known in enumerate(self.names) if known == text]
        matches = matches or [k for k, known in enumerate(self.names) if _key(known) == _key(text)]
        if len(matches) > 1:
            raise InputError(f"two columns are named {quoted(text)}; give a column number instead")
        if matches:
            return matches[0]
        if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= self.width:
            return int(text) - 1
        error = unknown_name("column", text, [self._name(k) for k in range(self.width)])
        hint = "" if (text + "".join(self.names)).isascii() else "; garbled names need --encoding"
        raise InputError(f"{error}{hint}")

    def _holds_data(self, k: int) -> bool:
        """False for a column that is blank, holds labels, or is a data frame's saved index."""
        cells = [row[k] for _, row in self.rows]
        unnamed = not self.names or not self.names[k]
        if unnamed and not any(cells):
            return False
        if self.names and unnamed and k == 0 and cells[0] in ("0", "1"):
            is_label = cells == [str(int(cells[0]) + j) for j in range(len(cells))]
        else:
            words = [cell for cell in cells if not _is_missing(cell)]
            # Most columns are numbers, and their first cell says so.
            is_label = not any(map(NUMERIC.fullmatch, words))
            is_label = is_label and 2 * sum(bool(_LABEL.match(w)) for w in words) > len(words)
        if is_label:
            self.notes.append(f"left out column {self._name(k)}, which holds labels")
        return not is_label

    def table(self, y: Any, x: Any, need_y: bool, decimal: str | None) -> Table:
        if isinstance(x, str):
            x = [x] if x in self.names and x else [name for name in x.split(",") if name.strip()]
        xs = None if x is None else list(map(self._find, x))
        ys = [] if y is None else [self._find(y)]
        if xs is None or (need_y and not ys):
            rest = [
                k for k in range(self.width) if k not in ys + (xs or []) and self._holds_data(k)
            ]
            if not ys and not rest:
                raise InputError("no column of numbers is left for y")
            ys = ys or [rest.pop()]
            xs = rest if xs is None else xs
        if len({*xs, *ys}) < len(xs + ys):
            raise InputError("a column is named twice among --x and --y")
        line, last = self.rows[-1]
        if len(self.rows) > 1 and any(map(_SUMMARY.fullmatch, last)):
            self.notes.append(f"row {line} looks like a summary, and it was read as an agent")
        used = [[row[k] for _, row in self.rows] for k in xs + ys]
        marked = self.delimiter == ";" or any(
            re.search(r"[,'\u2019\s]|\.\d*\.", "|".join(c)) for c in used
        )
        if marked and decimal is None:
            cells = ((line, row[k]) for line, row in self.rows for k in xs + ys)
            decimal = decimal_mark(cells, suspect_points=self.delimiter == ";")
        columns = [self._column(k, cells, decimal) for k, cells in zip(xs + ys, used, strict=True)]
        points = tuple(zip(*columns[: len(xs)], strict=True)) if xs else ((),) * len(self.rows)
        names = tuple(printable(self._name(k) if self.names else f"column {k + 1}") for k in xs)
        return Table(
            points, tuple(columns[-1]) if ys else (), names, tuple(map(printable, self.notes))
        )

    def _column(self, k: int, cells: list[str], decimal: str | None) -> list[Fraction]:
        values: list[Fraction] = []
        try:
            for cell in cells:
                values.append(parse_number(plain(cell, decimal) if decimal else cell))
        except InputError as error:
            cell = cells[len(values)]
            cause = f"the value is missing ({quoted(cell)})" if _is_missing(cell) else str(error)
            hint = "; see --x, --header and --skip" if not values else ""
            place = f"row {self.rows[len(values)][0]}, column {self._name(k)}"
            raise InputError(f"{place}: {cause}{hint}") from None
        return values
