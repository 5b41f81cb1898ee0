"""Text on standard output."""

import os
import re
import sys
from dataclasses import replace

from exactsp.core.reports import Report
from exactsp.core.results import Fit, Result

_COLOURS = {"proved exhausted holds valid": 32, "refuted invalid": 31, "unknown corrected": 33}


def text_of(answer: Result | Fit | Report, verbose: bool = False) -> str:
    """An answer as a command prints it: without its notes, which go to standard error."""
    if isinstance(answer, Result):
        return replace(answer, notes=()).describe(verbose)
    return str(replace(answer, notes=()) if isinstance(answer, Fit) else answer)


def show(text: str) -> None:
    if sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        for words, colour in _COLOURS.items():
            pattern = rf"(?m)^({words.replace(' ', '|')})\b"
            text = re.sub(pattern, f"\x1b[1;{colour}m\\1\x1b[0m", text)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
