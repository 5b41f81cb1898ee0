"""What a piece of code uses, read from its bytecode."""

import dis
import hashlib
import re
import types
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any, Literal, NamedTuple

#: Attributes that lead from a value to the interpreter's own state.
_INSIDE = re.compile(
    r"__(code|globals|closure|builtins|(kw)?defaults|dict|subclasses|mro|bases?|traceback"
    r"|getattribute|reduce(_ex)?|sizeof|dir|hash|loader|spec|annotat\w+|dataclass_\w+|orig_\w+"
    r"|type_params|parameters)__"
    r"|(gi|cr|ag|tb)_frame|f_(back|globals|locals|builtins)|ctypes"
)
#: Those that the walk for state passes over, as they name a function or a class.
_NAMING = re.compile(r"__(name|qualname|doc|module|match_args|slots)__")


class Use(NamedTuple):
    kind: Literal["global", "cell", "import", "attribute", "store", "identity", "objection"]
    #: A name or, for an objection, what the code does.
    name: str
    line: int | None
    #: The attributes that are read at once, as in `np.linalg.solve`; or the names imported.
    chain: tuple[str, ...] = ()
    #: Whether a global is loaded only to be called.
    called: bool = False


def nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from nested(constant)


def instructions(code: types.CodeType) -> list[Any]:
    """Without long constants, which `dis` would try to print."""
    short = tuple(c if c is None or c in range(100) else 0 for c in map(_small, code.co_consts))
    return list(dis.get_instructions(code.replace(co_consts=short)))


def _small(constant: object) -> int | None:
    return constant if constant is None or type(constant) is int else 0


def uses(steps: Sequence[Any]) -> Iterator[Use]:
    real = [step for step in steps if step.opname != "EXTENDED_ARG" or step.is_jump_target]
    for k, step in enumerate(real):
        op, name = step.opname, step.argval
        line = step.positions.lineno if step.positions else None
        if op in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"):
            # pytest's rewritten asserts use names with an @, but only on the way to a raise.
            if not name.startswith("@"):
                called = op == "LOAD_GLOBAL" and bool(step.arg & 1)
                yield Use("global", name, line, _chain(real, k + 1), called)
        elif op in ("STORE_GLOBAL", "DELETE_GLOBAL"):
            yield Use("global", name, line)
        elif op.endswith("DEREF"):
            yield Use("cell", name, line, _chain(real, k + 1))
        elif op == "IMPORT_NAME":
            dots = [old for old in real[:k] if old.opname != "EXTENDED_ARG"][-2].argval
            rest = takewhile(lambda later: later.opname != "IMPORT_NAME", real[k + 1 :])
            members = tuple(later.argval for later in rest if later.opname == "IMPORT_FROM")
            yield Use("import", "." * dots + name, line, members)
        elif op.endswith(("_ATTR", "_METHOD")) or op == "IMPORT_FROM":
            yield Use("attribute" if op.startswith(("LOAD", "IMPORT")) else "store", name, line)
            if _INSIDE.fullmatch(name) or (op == "STORE_ATTR" and _NAMING.fullmatch(name)):
                yield Use("objection", f"looks inside an object with {name}; do without it", line)
        elif op == "IS_OP" and (step.is_jump_target or not _is_no_number(real[k - 1])):
            yield Use("identity", "is", line)


def _chain(steps: Sequence[Any], start: int) -> tuple[str, ...]:
    end = start
    while steps[end].opname in ("LOAD_ATTR", "LOAD_METHOD"):
        end += 1
    return tuple(step.argval for step in steps[start:end])


def _is_no_number(step: Any) -> bool:
    """From 3.14, `tuple(v for v in y)` first checks with `is` that `tuple` is the usual one."""
    if step.opname == "LOAD_COMMON_CONSTANT":
        return not isinstance(step.argval, bool) and step.argrepr not in ("True", "False", "-1")
    return bool(step.opname == "LOAD_CONST" and step.argval is None)


def digest(code: types.CodeType) -> str:
    """Covers all that decides what the code does, and neither its file nor its line numbers."""
    signature = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
    names = code.co_name, code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
    parts = signature, names, code.co_code, code.co_exceptiontable, spelled(code.co_consts)
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def spelled(constant: Any) -> str:
    """A constant as text that is the same in every process, however long a number it holds."""
    if isinstance(constant, types.CodeType):
        return digest(constant)
    if type(constant) in (tuple, frozenset):
        parts = list(map(spelled, constant))
        return f"({', '.join(parts)})" if type(constant) is tuple else str(sorted(parts))
    if type(constant) in (slice, range):
        return type(constant).__name__ + spelled((constant.start, constant.stop, constant.step))
    return hex(constant) if type(constant) is int else repr(constant)
