"""Text on standard output."""

import os
import re
import sys

_COLOURS = {"proved exhausted holds valid": 32, "refuted invalid": 31, "unknown corrected": 33}


def show(text: str) -> None:
    if sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        for words, colour in _COLOURS.items():
            pattern = rf"(?m)^({words.replace(' ', '|')})\b"
            text = re.sub(pattern, f"\x1b[1;{colour}m\\1\x1b[0m", text)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
