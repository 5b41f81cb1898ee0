"""What a function's bytecode uses."""

import dis
import functools
import hashlib
import types
from collections.abc import Iterator
from typing import Literal, NamedTuple

from exactsp.core.source import line_name

_HARMLESS_DUNDERS = {"__init__", "__name__", "__post_init__"}


class Use(NamedTuple):
    kind: Literal["global", "cell", "import", "attribute", "store", "objection"]
    #: A name or, for an objection, what the code does.
    name: str
    line: str


def read(code: types.CodeType) -> tuple[list[Use], str]:
    """The uses, nested functions' too, and a digest that leaves out line numbers."""
    return _read(code, code.co_filename)  # code objects from different files can compare equal


@functools.cache
def _read(code: types.CodeType, file: str) -> tuple[list[Use], str]:
    uses: list[Use] = []
    text = []
    for body in _nested(code):
        steps = [step for step in dis.get_instructions(body) if step.opname != "EXTENDED_ARG"]
        for k, step in enumerate(steps):
            value = step.argval
            shown = sorted(map(repr, value)) if isinstance(value, frozenset) else value
            text.append((step.opname, None if isinstance(value, types.CodeType) else shown))
            line = line_name(file, step.positions.lineno if step.positions else None)
            uses += _uses(step, steps[max(0, k - 2) : k], line)
    return uses, hashlib.sha256(ascii(text).encode()).hexdigest()


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _uses(step: dis.Instruction, before: list[dis.Instruction], line: str) -> Iterator[Use]:
    op, name = step.opname, step.argval
    if op in ("LOAD_GLOBAL", "LOAD_NAME"):
        # pytest's rewritten asserts use names with an @, but only on the way to a raise.
        if not name.startswith("@"):
            yield Use("global", name, line)
    elif op.endswith("_DEREF"):
        yield Use("cell", name, line)
    elif op == "IMPORT_NAME":
        if before[0].argval:  # the number of leading dots
            yield Use("objection", "has a relative import; move it out of the function", line)
        yield from (Use("import", module, line) for module in (name, name.partition(".")[0]))
    elif op in ("STORE_GLOBAL", "DELETE_GLOBAL"):
        yield Use("objection", f"keeps state in the global {name}", line)
    elif op.endswith(("_ATTR", "_METHOD")) or op == "IMPORT_FROM":
        yield Use("attribute", name, line)
        if name.startswith("__") and name.endswith("__") and name not in _HARMLESS_DUNDERS:
            yield Use("objection", f"looks inside an object with {name}", line)
        if op in ("STORE_ATTR", "DELETE_ATTR"):
            yield Use("store", name, line)
    elif op == "IS_OP":
        other = before[-1]
        if other.opname != "LOAD_CONST" or type(other.argval) not in (type(None), bool):
            yield Use("objection", "tests identity with `is`; use ==", line)
