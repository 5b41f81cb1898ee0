"""Strict reading of a certificate's JSON. Anything unexpected is refused."""

import json
import re
from collections.abc import Collection
from fractions import Fraction
from typing import Any, NoReturn

MAX_BYTES = 200_000_000
MAX_NESTING = 32
MAX_DIGITS = 4000

Point = list[Fraction]

_NUMBER = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*))?")


class UnreadableError(Exception):
    """This is not a certificate, or it is past a limit."""


class InvalidError(Exception):
    """This is a certificate, and it does not establish its statement."""


def read(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            too_large = file.seekable() and file.seek(0, 2) > MAX_BYTES
            if file.seekable():
                file.seek(0)
            data = b"" if too_large else file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise UnreadableError(f"cannot open {path!a}: {cause}") from None
    if too_large or len(data) > MAX_BYTES:
        raise UnreadableError(f"the file is past the limit of {MAX_BYTES:,} bytes")
    return data


def parse(data: bytes) -> Any:
    too_deep = UnreadableError(f"the JSON is past the limit of {MAX_NESTING} levels of nesting")
    try:
        document = json.loads(
            data, object_pairs_hook=_object, parse_float=_no_float, parse_constant=_no_float
        )
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise UnreadableError(f"not JSON: {str(error)[:80]!a}") from None
    level = [document]
    for _ in range(MAX_NESTING + 1):
        inside = (
            v.values() if isinstance(v, dict) else v for v in level if type(v) in (dict, list)
        )
        level = [item for items in inside for item in items if type(item) in (dict, list)]
    if level:
        raise too_deep
    return document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise UnreadableError("an object has the same key twice")
    return dict(pairs)


def _no_float(text: str) -> NoReturn:
    refuse('an exact number in quotes, such as "19/10"', text)


def refuse(expected: str, value: Any) -> NoReturn:
    raise UnreadableError(f"expected {expected}, found {ascii(value)[:60]}")


def fields(value: Any, *names: str) -> list[Any]:
    """The values of an object that has exactly these keys."""
    if not isinstance(value, dict) or set(value) != set(names):
        refuse(f"the keys {', '.join(names)}", list(value) if isinstance(value, dict) else value)
    return [value[name] for name in names]


def tag(value: Any, key: str, options: Collection[str]) -> str:
    """The field of an object that says what kind of object it is."""
    if not isinstance(value, dict):
        refuse(f"an object with a {key}", value)
    return word(value.get(key), options)


def word(value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        refuse(f"one of {', '.join(options)}", value)
    return value


def items(value: Any, length: int | None = None, least: int = 0) -> list[Any]:
    if not isinstance(value, list) or len(value) < least or length not in (None, len(value)):
        refuse(f"a list of {least} or more" if length is None else f"a list of {length}", value)
    return value


def integer(value: Any, low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        refuse(f"an integer from {low} to {high}", value)
    return value


def number(value: Any) -> Fraction:
    if isinstance(value, str) and len(value) > MAX_DIGITS:
        raise UnreadableError(f"a number is past the limit of {MAX_DIGITS} digits")
    match = _NUMBER.fullmatch(value) if isinstance(value, str) else None
    if match is None:
        refuse('an exact number in quotes, such as "-7/2"', value)
    return Fraction(int(match[1]), int(match[2] or 1))


def numbers(value: Any, length: int | None = None) -> list[Fraction]:
    return [number(item) for item in items(value, length)]


def points(value: Any) -> list[Point]:
    rows = items(value, least=1)
    return [numbers(row, len(items(rows[0]))) for row in rows]


def agents(value: Any, n: int) -> list[int]:
    members = [integer(i, 0, n - 1) for i in items(value, least=1)]
    if len(set(members)) < len(members):
        refuse("distinct agents", value)
    return members
