"""Plain text in columns."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

#: No table is wider than this, however wide the terminal.
WIDTH = 120
#: Terms joined by operators, or a row of numbers.
_FORMULA = re.compile(r"(?<!\S)\S+(?: (?:[-+=]|[<>]=?) \S+|(?<=\d) -?\d\S*)+")


def columns(rows: Sequence[Sequence[str]], right: bool = False) -> list[str]:
    """One line a row, with each column as wide as its widest cell.

    >>> columns([["a", "1"], ["long", "20"]])
    ['a     1', 'long  20']
    """
    widths = [max(map(places, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int) -> str:
        gap = " " * (width - places(cell))
        return gap + cell if right else cell + gap

    return ["  ".join(map(padded, row, widths)).rstrip() for row in rows]


def places(text: str) -> int:
    """How many places a terminal gives the text."""
    shown = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in shown)


def cut(text: str, width: int) -> str:
    """As much of the text as fits, marked if some is left out.

    >>> cut("one two three", 11)
    'one two...'
    """
    if places(text) <= width:
        return text
    kept = text[:width]
    while kept and places(kept) > width - 3:
        kept = kept.rpartition(" ")[0] or kept[:-1]
    return f"{kept}..."


def folded(text: str, width: int) -> str:
    """Long lines broken between words, each under its own indent.

    A number is never split, and nor is a short formula.

    >>> print(folded("- from y = x + 1 to y = 2", 20))
    - from y = x + 1 to
      y = 2
    """

    def tied(formula: re.Match[str]) -> str:
        return formula[0].replace(" ", "\0") if 2 * len(formula[0]) <= width else formula[0]

    lines = []
    for line in text.split("\n"):
        indent = " " * (len(line) - len(line.lstrip(" ").removeprefix("- ")))
        lines += textwrap.wrap(
            _FORMULA.sub(tied, line),
            width,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        ) or [""]
    return "\n".join(lines).replace("\0", " ")


def in_words(items: Sequence[object]) -> str:
    """A list as a sentence has it.

    >>> in_words([0, 1, 2])
    '0, 1 and 2'
    """
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last
