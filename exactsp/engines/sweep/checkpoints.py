"""A sweep's finished pieces, in an SQLite file. A piece is stored whole or not at all."""

import json
import sqlite3
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, TypeVar

import numpy as np

from exactsp.core.errors import InputError, printable
from exactsp.core.files import PathLike, require_writable
from exactsp.processes.workers import Workers
from exactsp.programs.blocks import Block

FORMAT = 1

T = TypeVar("T")
Span = tuple[int, int]


class Journal:
    """Does the pieces of each phase that a checkpoint, if there is one, does not hold already."""

    def __init__(self, workers: Workers, database: sqlite3.Connection | None = None) -> None:
        self._workers, self._database = workers, database

    def map(self, phase: str, work: Callable[[Span], T], total: int, size: int) -> Iterator[T]:
        """The results for spans of range(total), in order. Each is JSON or a list of blocks."""
        spans = [(start, min(start + size, total)) for start in range(0, total, size)]
        db = self._database
        query = "SELECT start, stop FROM pieces WHERE phase = ?"
        done = set(db.execute(query, (phase,))) if db else set()
        fresh = self._workers.map(work, [span for span in spans if span not in done], phase)
        with closing(fresh):
            for span in spans:
                if db and span in done:
                    query = "SELECT result FROM pieces WHERE phase = ? AND start = ? AND stop = ?"
                    yield _unpack(db.execute(query, (phase, *span)).fetchone()[0])
                    continue
                result = next(fresh)
                if db:
                    row = phase, *span, _pack(result)
                    db.execute("INSERT OR REPLACE INTO pieces VALUES (?, ?, ?, ?)", row)
                yield result


@contextmanager
def journal(
    workers: Workers, path: PathLike | None, question: Callable[[], Any]
) -> Iterator[Journal]:
    if path is None:
        yield Journal(workers)
        return
    require_writable(path)
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as db:
            _open(db, question(), printable(path))
            yield Journal(workers, db)
    except (sqlite3.Error, zlib.error) as error:
        raise InputError(printable(f"cannot use {path} as a checkpoint: {error}")) from None


def _open(db: sqlite3.Connection, question: dict[str, Any], name: str) -> None:
    if not db.execute("SELECT name FROM sqlite_master").fetchall():
        db.execute("BEGIN")
        db.execute("CREATE TABLE exactsp (format INTEGER, question TEXT)")
        db.execute(
            "CREATE TABLE pieces (phase, start, stop, result, PRIMARY KEY (phase, start, stop))"
        )
        db.execute("INSERT INTO exactsp VALUES (?, ?)", (FORMAT, json.dumps(question)))
        db.execute("COMMIT")
    version, stored = db.execute("SELECT format, question FROM exactsp").fetchone()
    if version != FORMAT:
        raise InputError(f"{name} is a checkpoint of format {version}: upgrade exactsp to use it")
    for key, value in question.items():
        if json.loads(stored).get(key) != value:
            cause = "the function has changed" if key == "code" else f"it differs in the {key}"
            raise InputError(f"{name} is the checkpoint of another question: {cause}")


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
