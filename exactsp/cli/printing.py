"""Text on standard output."""

import os
import re
import shutil
import sys
from dataclasses import replace

from exactsp.core.brackets import Efficiency
from exactsp.core.layout import WIDTH
from exactsp.core.reports import Report
from exactsp.core.results import Fit, Result

_COLOURS = {
    "proved exhausted confirmed holds valid": 32,
    "refuted invalid error": 31,
    "unknown corrected": 33,
}
#: A verdict opens a line or an item of evidence, or stands in a table's second column.
_VERDICT = r"(?m)(^|^ +- |^\S+  +)({})(?=:| \(expected|  )"


def text_of(answer: Result | Fit | Report | Efficiency, verbose: bool = False) -> str:
    """An answer as a command prints it: without its notes, which go to standard error."""
    width = min(WIDTH, shutil.get_terminal_size((WIDTH, 0)).columns)
    if isinstance(answer, Report):
        return answer.describe(verbose, width)
    if isinstance(answer, Efficiency):
        return str(answer)
    if isinstance(answer, Fit):
        return str(replace(answer, notes=()))
    return replace(answer, notes=()).describe(verbose, width)


def show(text: str) -> None:
    if sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        for words, colour in _COLOURS.items():
            pattern = _VERDICT.format(words.replace(" ", "|"))
            text = re.sub(pattern, f"\\1\x1b[1;{colour}m\\2\x1b[0m", text)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
