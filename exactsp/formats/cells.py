"""From the bytes of a saved table to numbered rows of text cells."""

import codecs
import csv
import io
import re
import sys
import warnings
from collections import Counter
from itertools import islice

from exactsp.core.errors import InputError, printable, quoted, unknown_name
from exactsp.core.files import PathLike

MAX_BYTES = 200_000_000
MAX_ROWS = 1_000_000

#: A line number, counting from 1, and the line's cells.
Row = tuple[int, list[str]]

#: Digits with any of the usual marks; `spellings.py` decides what they mean.
NUMERIC = re.compile(
    r"[-+\u2212]?[.,]?\d(?:[\d.,'\u2019\s]*[\d.])?(?:[eE][-+\u2212]?\d+|\s*/\s*\d+)?"
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def read_cells(
    source: PathLike, delimiter: str | None, encoding: str | None, sheet: str | None, skip: int
) -> tuple[list[Row], str]:
    """The rows that hold anything, and the delimiter ("" for a workbook)."""
    data = _read(source)
    if data.startswith(b"PK\x03\x04"):
        rows, delimiter = _workbook(data, sheet)[skip:], ""
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook: save it as .xlsx or CSV")
    else:
        text = _decode(data, encoding).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        if text.count("\n") > MAX_ROWS + 100:
            raise _too_long()
        lines = text.split("\n")
        lines[:skip] = [""] * min(skip, len(lines))
        if declared := re.fullmatch(r"sep=(.)", lines[0]):  # Excel's own convention
            delimiter, lines[0] = delimiter or declared[1], ""
        delimiter = _DELIMITERS.get(delimiter or "", delimiter) or _guess_delimiter(lines)
        if len(delimiter) != 1 or delimiter in '"\n\r':
            raise InputError(f"--delimiter is one character, tab or space, not {quoted(delimiter)}")
        rows = _split(lines, delimiter)
    return [row for row in rows if any(row[1])], delimiter


def _too_long() -> InputError:
    return InputError(f"the table is past the limit of {MAX_ROWS:,} rows")


def _read(source: PathLike) -> bytes:
    try:
        if source == "-":
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with open(source, "rb") as file:
                data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is past the limit of {MAX_BYTES:,} bytes")
    return data


def _decode(data: bytes, encoding: str | None) -> str:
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
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError("it is not text, nor an .xlsx workbook")
    return text.lstrip("\ufeff")


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        words = (re.findall(r'"[^"]*"|[^ \t]+', line) for line in lines)
        return [(k, [w.strip('"').strip() for w in row]) for k, row in enumerate(words, 1)]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 1
    try:
        for row in reader:
            # An unclosed quote would swallow the rows after it.
            inside = lines[start : reader.line_num]
            if inside and "".join(lines[start - 1 : reader.line_num]).count('"') % 2:
                raise csv.Error("a quote is never closed")
            rows.append((start, [cell.strip() for cell in row]))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {start}: {error}") from None
    return rows


def _guess_delimiter(lines: list[str]) -> str:
    """Judged on lines of data. Commas and spaces also occur inside numbers, so they come last."""
    sample = list(islice((line for line in lines if line.strip()), 60))
    sample = [line for line in sample if re.search(r"\d", line)] or sample
    scores = {}
    for delimiter in "\t;|, ":
        try:
            rows = [cells for _, cells in _split(sample, delimiter)]
        except InputError:
            continue
        widths = Counter(len(row) > 1 for row in rows)
        if widths[True] and widths[True] >= widths[False]:
            cells = [cell for row in rows for cell in row if cell]
            scores[delimiter] = sum(bool(NUMERIC.fullmatch(c)) for c in cells) / max(1, len(cells))
            if delimiter in "\t;|" and scores[delimiter]:
                return delimiter
    return max(scores, key=scores.__getitem__, default=",")


def _workbook(data: bytes, name: str | None) -> list[Row]:
    import openpyxl

    sheets: dict[str, list[Row]] = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            for sheet in openpyxl.load_workbook(io.BytesIO(data), True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some writers record too small a range
                values = islice(sheet.iter_rows(values_only=True), MAX_ROWS + 101)
                cells = (["" if v is None else str(v).strip() for v in row] for row in values)
                sheets[sheet.title] = list(enumerate(cells, 1))
    except Exception as error:
        raise InputError(f"it is not a readable .xlsx workbook ({type(error).__name__})") from None
    if name is not None and name not in sheets:
        raise unknown_name("sheet", name, sheets)
    filled = [
        title
        for title, rows in sheets.items()
        if name in (None, title) and any(NUMERIC.fullmatch(c) for _, row in rows for c in row)
    ]
    if len(filled) > 1:
        raise InputError(
            f"several sheets hold numbers ({', '.join(filled)}); name one with --sheet"
        )
    rows = sheets[filled[0]] if filled else []
    if len(rows) > MAX_ROWS + 100:
        raise _too_long()
    width = max((len(row) for _, row in rows), default=0)
    return [(k, row + [""] * (width - len(row))) for k, row in rows]
