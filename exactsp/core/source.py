"""Telling users' code from the libraries around it, so that a message can name their line."""

import sysconfig
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

_OURS = str(Path(__file__).parents[1] / "_")[:-1]
_STANDARD = sysconfig.get_paths()["stdlib"]


def is_ours(filename: str) -> bool:
    return filename.startswith(_OURS)


def is_installed(filename: str) -> bool:
    return "site-packages" in filename or "dist-packages" in filename


def is_standard(filename: str) -> bool:
    return filename.startswith((_STANDARD, "<frozen")) and not is_installed(filename)


def line_name(filename: str, line: int | None) -> str:
    return f"{Path(filename).name}:{line}"


def user_line(frames: Iterable[tuple[FrameType, int]]) -> str:
    """The innermost line of a user's file, from frames listed innermost first."""
    lines = [(frame.f_code.co_filename, line) for frame, line in frames]
    foreign = [(file, line) for file, line in lines if not is_ours(file) and not is_standard(file)]
    own = [(file, line) for file, line in foreign if not is_installed(file)] or foreign
    return line_name(*own[0]) if own else "the function"
