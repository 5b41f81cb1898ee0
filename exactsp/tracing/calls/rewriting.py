"""A copy of a function's code that passes a few of its operations through hooks.

The copy has the same names, cells, globals and line numbers, and nothing else is touched. It is
made from bytecode, since the source may be gone (`exec`, a notebook, a cluster) or not be what
runs (an edited file, pytest's asserts). A mistake here shows in the check against plain runs.
"""

import sys
from collections.abc import Callable, Mapping
from itertools import pairwise
from types import CodeType
from typing import Any

from bytecode import BinaryOp, Bytecode, Instr

#: The versions whose calling conventions are known. On others, functions run as they are.
KNOWN = (3, 11) <= sys.version_info[:2] <= (3, 14)
#: From 3.13 the callee lies under the slot for `self`, and before that on top of an empty slot.
_CALLEE_FIRST = sys.version_info >= (3, 13)
#: After these, the result of a comparison is a number to count with rather than a branch.
_COUNTING = ("YIELD_VALUE", "LIST_APPEND", "BINARY_OP")


class Hook:
    """`hook | value` calls the hook, with the same instruction in every version of Python."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    def __or__(self, value: Any) -> Any:
        return self.function(value)


#: From the variables that a comprehension uses to hooks for its item and for its result.
Turns = Callable[[frozenset[str]], tuple[Hook, Hook]]


def rewritten(code: CodeType, hooks: Mapping[str, Hook], turns: Turns) -> CodeType:
    """The hook "call" maps a callee to what runs. Each other takes its two operands as a pair:
    "is", "is not", "item", and the comparisons by their names, such as "LT".
    """
    body = Bytecode.from_code(code)
    old, new = list(body), list[Any]()
    ahead = _comprehensions(old, turns, code.co_name == "<genexpr>")
    for k, step in enumerate(old):
        if k in ahead:
            new += _spelled(ahead[k][0], *_through(ahead[k][1]))
        if not isinstance(step, Instr):
            new.append(step)
            continue
        if isinstance(step.arg, CodeType):
            step.arg = rewritten(step.arg, hooks, turns)
        if (
            step.name == "IS_OP"
            and _name(old[k - 1]) == "LOAD_COMMON_CONSTANT"
            and _inlines(old, k)
        ):
            new += _spelled(step, ("POP_TOP",), ("POP_TOP",), ("LOAD_CONST", False))
        elif name := _operation(step, old[k + 1 : k + 2]):
            new += _spelled(step, ("BUILD_TUPLE", 2), *_through(hooks[name]))
        elif depth := _callee_depth(step, old[max(0, k - 3) : k]):
            at = len(new)
            while _name(new[at - 1]) in ("KW_NAMES", "PRECALL"):
                at -= 1
            swap = [("SWAP", depth)] if depth > 1 else []
            new[at:at] = _spelled(step, *swap, *_through(hooks["call"]), *swap)
            new.append(step)
        else:
            new += _bound(step)
    body[:] = new
    return body.to_code()


def _name(step: Any) -> str:
    return str(getattr(step, "name", ""))


def _inlines(steps: list[Any], k: int) -> bool:
    """From 3.14, `all(v for v in y)` is a loop if `all` is the usual one, and otherwise a call."""
    return _name(steps[k - 2]) == "COPY" and _name(steps[k - 1].arg).startswith("BUILTIN")


def _comprehensions(steps: list[Any], turns: Turns, lazy: bool) -> dict[int, tuple[Instr, Hook]]:
    """The hooks to put ahead of some steps: where a turn has its item, and where its result."""
    real = [(k, step) for k, step in enumerate(steps) if isinstance(step, Instr)]
    if any((a.name, b.name[:5]) == ("COPY", "STORE") for (_, a), (_, b) in pairwise(real)):
        return {}  # `:=` would outlast the turn
    real = [(k, step) for k, step in real if step.name not in ("RESUME", "POP_TOP")]
    ends: dict[int, list[int]] = {}
    for (k, step), (_, jump) in pairwise(real):
        if (step.name, jump.name) == ("YIELD_VALUE" if lazy else "LIST_APPEND", "JUMP_BACKWARD"):
            top = next(j for j, _ in real if j > steps.index(jump.arg))
            ends.setdefault(top, []).append(k)
    found: dict[int, tuple[Instr, Hook]] = {}
    for top, results in ends.items():
        if steps[top].name == "FOR_ITER":
            body = (step.arg for k, step in real if top < k < steps.index(steps[top].arg))
            parts = (part for arg in body for part in (arg if type(arg) is tuple else [arg]))
            first, last = turns(frozenset(p if type(p) is str else _name(p) for p in parts))
            found |= {top + 1: (steps[top], first)} | {k: (steps[k], last) for k in results}
    return found


def _through(hook: Hook) -> list[tuple[Any, ...]]:
    return [("LOAD_CONST", hook), ("SWAP", 2), ("BINARY_OP", BinaryOp.OR)]


def _spelled(original: Instr, *steps: tuple[Any, ...]) -> list[Instr]:
    return [Instr(*step, location=original.location) for step in steps]


def _operation(step: Instr, after: list[Any]) -> str:
    name = _name(step.arg)
    if step.name == "IS_OP":
        return "is not" if step.arg else "is"
    if step.name == "BINARY_SUBSCR" or (step.name, name) == ("BINARY_OP", "SUBSCR"):
        return "item"
    counted = any(_name(following) in _COUNTING for following in after)
    return name if step.name == "COMPARE_OP" and counted and len(name) == 2 else ""


def _callee_depth(step: Instr, before: list[Any]) -> int:
    """How far down the stack the callee is, from 1; or 0 if this is no call to hook."""
    count: Any = step.arg
    if step.name == "CALL_FUNCTION_EX":
        return 4 if sys.version_info >= (3, 14) else 2 + _CALLEE_FIRST + int(count & 1)
    if step.name == "CALL_KW":
        return int(count) + 3
    if step.name != "CALL":
        return 0
    if _CALLEE_FIRST:
        return int(count) + 2
    # With no arguments the top may be no callee: a decorator is applied by the same instruction.
    loads = [old for old in before if _name(old) != "PRECALL"]
    return int(count) + 1 if count or _is_method(loads[-1]) or _after_null(loads) else 0


def _is_method(step: Any) -> bool:
    name = _name(step)
    flagged = name in ("LOAD_ATTR", "LOAD_SUPER_ATTR") and isinstance(step.arg, tuple)
    return name == "LOAD_METHOD" or (flagged and bool(step.arg[0]))


def _after_null(loads: list[Any]) -> bool:
    names = list(map(_name, loads))
    if names[-1] == "LOAD_GLOBAL":
        return bool(loads[-1].arg[0])
    return names[-2:] in (["PUSH_NULL", "LOAD_FAST"], ["PUSH_NULL", "LOAD_DEREF"])


def _bound(step: Instr) -> list[Instr]:
    """Load a method as a bound one, where a call could not otherwise tell where its callee is."""
    if _CALLEE_FIRST or not _is_method(step):
        return [step]
    arg: Any = step.arg
    load = ("LOAD_ATTR", arg) if step.name == "LOAD_METHOD" else (step.name, (False, *arg[1:]))
    return _spelled(step, load, ("PUSH_NULL",), ("SWAP", 2))
