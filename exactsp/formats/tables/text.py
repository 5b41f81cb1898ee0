"""From lines of text to cells: the delimiter, quotes, and columns that are lined up."""

import csv
import re
from collections import Counter
from itertools import islice, pairwise

from exactsp.core.errors import InputError, quoted
from exactsp.formats.tables.cells import count_numbers, is_credit, is_number
from exactsp.formats.tables.grid import MAX_ROWS, SAMPLE, Grid, Row, too_long

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}
_WORDS = re.compile(r"""(?:"[^"]*"|"(?:\\.|[^"\\])*"|'[^']*')(?![^ \t])|[^ \t]+""").findall
_SINGLE_QUOTED = re.compile(r"(?:^|[,;|\t ])'[^']*'(?:$|[,;|\t ])").search
_GROUPED = re.compile(r"\D*[1-9]\d?\d?(?:\s\d{3})+(?:[.,]\d+)?\D*").fullmatch
_PLAIN_HEADER = re.compile(r'[\w."]*(?:,"?[A-Za-z_][\w.]*"?)+').fullmatch
_BOX_BARS = re.compile("[\u2502\u2503\u2506\u2551]")


def text_grid(text: str, delimiter: str | None, skip: int) -> Grid:
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if text.count("\n") > MAX_ROWS + 100:
        raise too_long()
    if delimiter in (None, "|") and not text.isascii():
        text = _BOX_BARS.sub("|", text)
    lines = text.split("\n")
    lines[:skip] = [""] * min(skip, len(lines))
    if declared := re.fullmatch(r"sep=(.)", lines[0]):  # Excel's own convention
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = _DELIMITERS.get(delimiter or "", delimiter) or _guess_delimiter(lines)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"--delimiter is one character, tab or space, not {quoted(delimiter)}")
    rows = _split(_unframed(lines) if delimiter == "|" else lines, delimiter)
    if delimiter == " " and '"' not in text:
        _line_up(rows, lines)
    rows = [row for row in rows if any(row[1])]
    return Grid(rows, delimiter, quoted=bool(rows) and lines[rows[-1][0] - 1].startswith('"'))


def _guess_delimiter(lines: list[str]) -> str:
    """Judged on lines of data. Commas and spaces also occur inside numbers, so they come last."""
    sample = list(islice((line for line in lines if line.strip()), 60))
    if sample and _PLAIN_HEADER(sample[0]):
        return ","  # a plain header settles it, whatever prose the rows hold
    sample = [line for line in sample if re.search(r"\d", line)] or sample
    sample = [line for line in sample if not line.startswith("# ")] or sample
    if _mixes_tabs_and_spaces(lines, sample):
        return " "
    scores = {}
    for delimiter in "\t;|, ":
        try:
            rows = [cells for _, cells in _split(sample, delimiter)]
        except InputError:
            continue
        widths = Counter(len(row) > 1 for row in rows)
        if widths[True] and widths[True] >= widths[False]:
            cells = [cell for row in rows for cell in row if cell]
            scores[delimiter] = count_numbers(cells) / max(1, len(cells))
            if delimiter in "\t;|" and scores[delimiter]:
                return delimiter
    return max(scores, key=scores.__getitem__, default=",")


def _mixes_tabs_and_spaces(lines: list[str], sample: list[str]) -> bool:
    """Whether the two together split the data and the line above it evenly, and tabs do not."""
    sample = [line for line in sample if count_numbers(_WORDS(line)) > 1 and not is_credit(line)]
    if not any("\t" in line for line in sample):
        return False
    sample = [*filter(str.strip, lines[: lines.index(sample[0])])][-1:] + sample
    cells = [cell.strip() for line in sample for cell in line.split("\t")]
    uneven = len({line.count("\t") for line in sample}) > 1
    return (uneven or any(map(_are_several, cells))) and len({*map(len, map(_WORDS, sample))}) == 1


def _are_several(cell: str) -> bool:
    """Whether it is several numbers, or a number that is set well apart from a word."""
    numbers = count_numbers(words := cell.split())
    return (numbers == len(words) > 1 and not _GROUPED(cell)) or (numbers > 0 and "  " in cell)


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        return [(k, list(map(_unquoted, _WORDS(line)))) for k, line in enumerate(lines, 1)]
    quote = _quote_mark(lines)
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=delimiter, quotechar=quote, skipinitialspace=True
    )
    rows, start = [], 1
    try:
        for row in reader:
            end = reader.line_num
            # An unclosed quote would swallow the rows after it.
            if end > start and "".join(lines[start - 1 : end]).count(quote) % 2:
                raise csv.Error("a quote is never closed")
            rows.append((start, list(map(str.strip, row))))
            start = end + 1
    except csv.Error as error:
        raise InputError(f"row {start}: {error}") from None
    return rows


def _unquoted(word: str) -> str:
    if word[0] == word[-1] == "'" and len(word) > 1:
        return word[1:-1].strip()
    return word.strip('"').strip()


def _quote_mark(lines: list[str]) -> str:
    """The apostrophe, if it encloses cells and always comes in pairs."""
    if not any(map(_SINGLE_QUOTED, lines[:SAMPLE])):
        return '"'
    return '"' if any('"' in line or line.count("'") % 2 for line in lines) else "'"


def _unframed(lines: list[str]) -> list[str]:
    """A table drawn with rules, as Markdown's is, without its bold type and outer bars."""
    if not any(re.search("--|==|:-|-:|\u2500|\u2550", line) for line in lines[:10]):
        return lines
    stripped = (line.replace("**", "").strip() for line in lines)
    return [line[1:-1] if line[:1] == line[-1:] == "|" else line for line in stripped]


def _line_up(rows: list[Row], lines: list[str]) -> None:
    """In a printed table, find by position the cells that are empty or hold several words."""
    edges = _right_edges(rows[:SAMPLE], lines)
    for i, (k, words) in enumerate(rows if edges else ()):
        line = lines[k - 1]
        is_odd = len(words) != len(edges) or line[: edges[0]].isspace()
        if is_odd and len(line.rstrip()) == edges[-1]:
            cells = [line[start:end].strip() for start, end in pairwise([0, *edges])]
            parts = [cell.split() for cell in cells]
            splits_a_word = sum(map(len, parts)) != len(words)
            if not splits_a_word and all(count_numbers(part) < 2 for part in parts):
                rows[i] = k, cells


def _right_edges(rows: list[Row], lines: list[str]) -> list[int]:
    """Where each column ends; nothing unless the table is lined up.

    pandas, R and SAS print each line of a table as long as the next, with numbers set right.
    """
    sample = [lines[k - 1].rstrip() for k, cells in rows if cells and is_number(cells[-1])]
    length, times = (Counter(map(len, sample)).most_common(1) or [(0, 0)])[0]
    body = [line for line in sample if len(line) == length]
    if times < 2 or not any("  " in line for line in body) or any("\t" in line for line in body):
        return []
    blank = [all(line[p] == " " for line in body) for p in range(length)] + [True]
    edges = [p for p in range(1, length + 1) if blank[p] and not blank[p - 1]]
    full = [line for k, _ in rows if len(line := lines[k - 1].rstrip()) == length]
    sizes = {len(line.split()) for line in (*sample, *full)}
    # Words that come out even need no lining up, unless row names have no heading.
    return edges if len(sizes) > 1 or any(line[: edges[0]].isspace() for line in full) else []
