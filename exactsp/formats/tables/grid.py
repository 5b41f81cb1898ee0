"""A table while it is being read."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, zip_longest
from typing import TypeVar

from exactsp.core.errors import InputError, printable
from exactsp.core.layout import in_words
from exactsp.formats.tables.cells import is_number, is_text

MAX_ROWS = 1_000_000
#: How many rows settle a question about the layout.
SAMPLE = 200

T = TypeVar("T")
#: A row's number, as its file or data frame counts, and its cells.
Row = tuple[int, list[str]]


@dataclass
class Grid:
    #: The rows that may yet be agents.
    rows: list[Row]
    #: Empty for a workbook or a data frame.
    delimiter: str = ""
    #: Whether the rows start with a quoted cell, as R's row names do.
    quoted: bool = False
    #: The header's cells, if there is a header.
    names: list[str] = field(default_factory=list)
    #: The number of columns, and the row that set it.
    width: int = 0
    top: int = 0
    #: Whether that row goes on with empty cells.
    padded: bool = False
    #: The columns that a workbook does not show.
    hidden: Collection[int] = ()
    is_frame: bool = False
    #: A data frame's index, by row, where it is text.
    captions: dict[int, str] = field(default_factory=dict)
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)
    #: Columns that have been read: a value a row, or None for a cell that is no number.
    numbers: dict[int, list[Fraction | None]] = field(default_factory=dict)
    _columns: dict[int, list[str]] = field(default_factory=dict)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def heading(self, k: int) -> str:
        return self.names[k] if self.names else ""

    def name(self, k: int) -> str:
        """What follows the word "column" in a message."""
        number = str(k + 1)
        return self.heading(k) or (f"{number} (unnamed)" if number in self.names else number)

    def title(self, k: int) -> str:
        """What a result calls the column."""
        return printable(self.heading(k) or f"column {k + 1}")

    def column(self, k: int) -> list[str]:
        """For use once every row has `width` cells."""
        if k not in self._columns:
            self._columns[k] = [cells[k] for _, cells in self.rows]
        return self._columns[k]

    def numeric_columns(self) -> list[int]:
        """Those in which numbers outnumber text, going by the first rows that have any."""
        rows = [cells for _, cells in self.rows[:SAMPLE] if any(map(is_number, cells))]
        columns = enumerate(islice(zip_longest(*rows, fillvalue=""), self.width or None))
        return [k for k, cells in columns if sum(map(is_number, cells)) > sum(map(is_text, cells))]

    def place(self, positions: Collection[int]) -> str:
        """Some of `rows`, as a note names them."""
        return row_numbers([self.rows[i][0] for i in sorted(positions)])

    def drop(self, positions: Collection[int], note: str = "") -> None:
        """Leave out some of `rows`, which the note names in place of its first {}."""
        if gone := set(positions):
            if note:
                self.note(note.replace("{}", self.place(gone), 1))
            self.rows = [row for i, row in enumerate(self.rows) if i not in gone]
            for values in self.numbers.values():
                values[:] = [value for i, value in enumerate(values) if i not in gone]
            self._columns.clear()
        if not self.rows:
            raise InputError("there are no rows of data")


def too_long() -> InputError:
    return InputError(f"the table is past the limit of {MAX_ROWS:,} rows")


def row_numbers(lines: Sequence[int]) -> str:
    """
    >>> row_numbers([4]), row_numbers(range(1, 10))
    ('row 4', 'rows 1, 2, 3, 4, 5 and 4 more')
    """
    shown = [*lines[:5], f"{len(lines) - 5:,} more"] if len(lines) > 6 else lines
    return f"row{'s' * (len(lines) > 1)} {in_words(shown)}"


def filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell]


def pick(cells: Sequence[str], columns: Iterable[int]) -> list[str]:
    """A row that ends early has blanks there."""
    return [cells[k] if k < len(cells) else "" for k in columns]


def extent(cells: Sequence[str]) -> int:
    """The number of cells up to the last that holds anything."""
    return max((k + 1 for k, cell in enumerate(cells) if cell), default=0)


def spread(items: Sequence[T]) -> Sequence[T]:
    """All of a short list, or some hundreds of items from all over a long one."""
    return items[:: 1 + 2 * (len(items) // 1000)]
