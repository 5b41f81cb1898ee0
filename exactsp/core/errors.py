"""The errors that bad input raises. Each message is one line that names the cause."""

import importlib
from collections.abc import Collection, Mapping
from types import ModuleType
from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """The question cannot be asked as it stands."""


class DesignError(InputError):
    """The mechanism is not defined at these points, though it may be at others."""


class MechanismError(InputError):
    """A user's function raised, or returned something other than a hyperplane."""


class ErraticError(InputError):
    """A user's function gave two answers on the same reports."""


def printable(text: object) -> str:
    """One line of plain text: control characters are spelled out, so a terminal ignores them."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = printable(repr(value))
    return text if len(text) <= 60 else text[:57] + "..."


def unknown_name(kind: str, name: object, known: Collection[str]) -> InputError:
    """The error for a mistyped name: the nearest known one, then all of them."""
    from difflib import get_close_matches

    close = get_close_matches(str(name).lower(), known, n=1)
    hint = f"did you mean {close[0]}? " if close else ""
    return InputError(printable(f"unknown {kind} {quoted(name)}; {hint}known: {', '.join(known)}"))


def look_up(kind: str, name: str, table: Mapping[str, T]) -> T:
    if not isinstance(name, str) or name not in table:
        raise unknown_name(kind, name, table)
    return table[name]


def require_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f'this needs {module}: run pip install ".[{extra}]" in a clone of exactsp'
        ) from None
