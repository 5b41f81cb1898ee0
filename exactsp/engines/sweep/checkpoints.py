"""A sweep's finished pieces, in an SQLite file. A piece is stored whole or not at all."""

import json
import math
import os
import sqlite3
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from random import Random
from typing import Any, Generic, TypeVar, cast

import numpy as np

from exactsp.core.errors import InputError, printable
from exactsp.core.files import PathLike, require_writable
from exactsp.processes.progress import tell
from exactsp.processes.workers import Workers
from exactsp.programs.blocks import Block

#: Format 1 differs only in its digest of a user's function, which missed some edits.
FORMAT = 2

T = TypeVar("T")
Span = tuple[int, int]


@dataclass(frozen=True)
class Phase(Generic[T]):
    """Work on the numbers below `total`, in spans of `size`. A result is JSON or blocks."""

    name: str
    work: Callable[[Span], T]
    total: int
    size: int
    #: Whether the saved result of a span fits what one of its numbers gives now.
    agrees: Callable[[Span, T, int], bool]
    #: How many saved numbers to try that on, at least.
    samples: int
    #: Whether a number is so cheap that one from every saved span is tried as well.
    cheap: bool = False


class Journal:
    """Does the pieces of each phase that a checkpoint, if there is one, does not hold already."""

    def __init__(
        self, workers: Workers, database: sqlite3.Connection | None = None, name: str = ""
    ) -> None:
        self._workers, self._database, self._name = workers, database, name

    def map(self, phase: Phase[T]) -> Iterator[T]:
        """The results of the phase's spans, in order."""
        starts = range(0, phase.total, phase.size)
        spans = [(start, min(start + phase.size, phase.total)) for start in starts]
        db = self._database
        query = "SELECT start, stop FROM pieces WHERE phase = ?"
        done = set(db.execute(query, (phase.name,))) if db else set()
        self._recompute_sample(phase, [span for span in spans if span in done])
        missing = [span for span in spans if span not in done]
        with closing(self._workers.map(phase.work, missing, phase.name)) as fresh:
            for span in spans:
                if span in done:
                    yield self._saved(phase, span)
                    continue
                result = next(fresh)
                if db:
                    row = phase.name, *span, _pack(result)
                    db.execute("INSERT OR REPLACE INTO pieces VALUES (?, ?, ?, ?)", row)
                yield result

    def _saved(self, phase: Phase[T], span: Span) -> T:
        assert self._database
        query = "SELECT result FROM pieces WHERE phase = ? AND start = ? AND stop = ?"
        (data,) = self._database.execute(query, (phase.name, *span)).fetchone()
        try:
            return cast(T, _unpack(data))
        except (zlib.error, ValueError, TypeError, KeyError):
            raise sqlite3.DataError("a saved piece is damaged") from None

    def _recompute_sample(self, phase: Phase[T], saved: list[Span]) -> None:
        """No digest sees a file that the function reads. This comes before anything is added."""
        random = Random(len(saved))
        chosen = saved if phase.cheap else random.sample(saved, min(len(saved), phase.samples))
        for span in chosen:
            numbers, result = range(*span), self._saved(phase, span)
            share = min(len(numbers), math.ceil(phase.samples / len(chosen)))
            for number in random.sample(numbers, share):
                if not phase.agrees(span, result, number):
                    raise _another(self._name, "the function has changed: a saved result differs")


@contextmanager
def journal(
    workers: Workers, path: PathLike | None, question: Callable[[], Any]
) -> Iterator[Journal]:
    if path is None:
        yield Journal(workers)
        return
    require_writable(path)
    asked, name = question(), printable(path)
    try:
        with closing(sqlite3.connect(os.path.abspath(path), isolation_level=None)) as db:
            _open(db, asked, name)
            yield Journal(workers, db, name)
    except sqlite3.Error as error:
        raise InputError(printable(f"cannot use {path} as a checkpoint: {error}")) from None


def _open(db: sqlite3.Connection, question: dict[str, Any], name: str) -> None:
    """Whatever is refused is left as it was, since the transaction is never committed."""
    db.execute("BEGIN")
    if not db.execute("SELECT name FROM sqlite_master").fetchall():
        db.execute("CREATE TABLE exactsp (format INTEGER, question TEXT)")
        db.execute(
            "CREATE TABLE pieces (phase, start, stop, result, PRIMARY KEY (phase, start, stop))"
        )
        db.execute("INSERT INTO exactsp VALUES (?, ?)", (FORMAT, json.dumps(question)))
    version, stored = _heading(db, name)
    unvouched = version == 1 and stored.get("code") and question["code"]
    for key, value in question.items():
        if stored.get(key) != value and not (unvouched and key == "code"):
            cause = "the function has changed" if key == "code" else f"it differs in the {key}"
            raise _another(name, cause)
    if unvouched:
        db.execute("DELETE FROM pieces")
        db.execute("UPDATE exactsp SET format = ?, question = ?", (FORMAT, json.dumps(question)))
        tell(
            f"{name} is a checkpoint of format 1, which cannot show that the function is "
            "unchanged, so its pieces are computed again"
        )
    db.execute("COMMIT")


def _heading(db: sqlite3.Connection, name: str) -> tuple[int, dict[str, Any]]:
    try:
        version, text = db.execute("SELECT format, question FROM exactsp").fetchone()
        if version <= FORMAT:
            return version, dict(json.loads(text))
    except (TypeError, ValueError):
        raise sqlite3.DataError("its question is damaged") from None
    raise InputError(f"{name} is a checkpoint of format {version}: upgrade exactsp to use it")


def _another(name: str, cause: str) -> InputError:
    return InputError(
        f"{name} is the checkpoint of another question: {cause}; to start afresh, name a new file"
    )


def _pack(result: Any) -> bytes:
    """A line of JSON, then the raw numerators of any blocks. Long integers go in hexadecimal."""
    header: dict[str, Any] = {"value": result}
    raw = []
    if isinstance(result, list) and result and isinstance(result[0], Block):
        header = {"blocks": []}
        for block in result:
            array = block.numerators
            big = array.dtype == object
            raw.append(" ".join(map(hex, array)).encode() if big else array.tobytes())
            kind = "hex" if big else array.dtype.str
            header["blocks"].append([kind, len(raw[-1]), hex(block.denominator), hex(block.bound)])
    return zlib.compress(b"".join([json.dumps(header).encode(), b"\n", *raw]), 1)


def _unpack(data: bytes) -> Any:
    line, _, raw = zlib.decompress(data).partition(b"\n")
    header = json.loads(line)
    if "value" in header:
        return header["value"]
    blocks = []
    for kind, length, denominator, bound in header["blocks"]:
        mine, raw = raw[:length], raw[length:]
        array = _integers(mine.split()) if kind == "hex" else np.frombuffer(mine, kind)
        blocks.append(Block(array, int(denominator, 16), int(bound, 16)))
    return blocks


def _integers(words: Sequence[bytes]) -> Any:
    return np.array([int(word, 16) for word in words], dtype=object)
