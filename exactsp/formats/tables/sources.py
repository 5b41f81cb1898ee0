"""From a file or a data frame to a grid of text cells."""

import codecs
import sys
from contextlib import nullcontext
from fractions import Fraction
from typing import Any

from exactsp.core.errors import InputError, printable, quoted
from exactsp.core.files import PathLike
from exactsp.core.numbers import frame_columns, show
from exactsp.formats.tables.foreign import refuse_foreign
from exactsp.formats.tables.grid import Grid
from exactsp.formats.tables.text import text_grid

MAX_BYTES = 200_000_000

#: What a data frame has where its file had an empty cell.
_BLANKS = frozenset({"nan", "None", "<NA>", "NaT"})
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def file_grid(
    source: PathLike, delimiter: str | None, encoding: str | None, sheet: str | None, skip: int
) -> Grid:
    """The rows that hold anything."""
    data = _read(source)
    refuse_foreign(data)
    if data.startswith(b"PK\x03\x04"):
        from exactsp.formats.tables.workbooks import workbook_grid

        return workbook_grid(data, sheet, skip)
    text, is_guess = _decode(data, encoding)
    grid = text_grid(text, delimiter, skip)
    if is_guess:
        grid.note("the text is not UTF-8, and was read as Windows-1252; --encoding names another")
    return grid


def frame_grid(frame: Any) -> Grid:
    """Its rows count from 0, by position."""
    columns = [list(map(_cell_text, column)) for column in frame_columns(frame)]
    rows = list(enumerate(map(list, zip(*columns, strict=True))))
    grid = Grid(rows, names=list(map(str, frame.columns)), width=len(columns), is_frame=True)
    if frame.index.dtype.kind == "O":
        grid.captions = {k: str(label) for k, label in enumerate(frame.index)}
    if names := [str(name) for name in frame.index.names if name is not None]:
        grid.note(f"left out the index ({', '.join(names)}); reset_index() makes it a column")
    return grid


def _cell_text(value: object) -> str:
    if type(value) is Fraction:  # spaced, so that 2024/11 is not taken for a month
        return show(Fraction(int(value.numerator), int(value.denominator))).replace("/", " / ")
    text = str(value).strip()
    return "" if text in _BLANKS else text


def _read(source: PathLike) -> bytes:
    data = bytearray()
    try:
        with nullcontext(sys.stdin.buffer) if source == "-" else open(source, "rb") as file:
            while len(data) <= MAX_BYTES and (chunk := file.read(1 << 20)):
                data += chunk
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is past the limit of {MAX_BYTES:,} bytes")
    return bytes(data)


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    is_guess = False
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data[:2000].count(0) > len(data[:2000]):
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"it is not {printable(encoding)} text; name its --encoding") from None
        # Code pages agree on digits, so a wrong guess can garble a name but never a number.
        text, is_guess = data.decode("cp1252", "replace"), True
    if "\0" in text:
        raise InputError("it is not text, nor an .xlsx workbook")
    return text.lstrip("\ufeff"), is_guess
