"""Assertions in a real run: whether one is reached, and why one failed."""

import ast
import contextlib
import dis
import functools
import linecache
import sys
import traceback
from collections.abc import Callable, Iterator
from types import CodeType, FrameType
from typing import Any

from exactsp.core.source import is_installed, is_ours, is_standard

#: A line and a column for the start of some source, and for its end.
Span = tuple[tuple[int, int], tuple[int, int]]
_ERROR_NAMES = "AssertionError", "AssertionError + NULL", "AssertionError'>"


@functools.lru_cache(maxsize=1024)
def _offsets(code: CodeType, *_: object) -> frozenset[int]:
    """Those of the instructions that lie inside an `assert`, pytest's rewritten ones included."""
    steps = [
        step for step in dis.get_instructions(code) if step.positions and step.positions.lineno
    ]
    raising = [
        _span(step.positions)
        for step in steps
        if step.opname == "LOAD_ASSERTION_ERROR"
        or (step.opname.startswith("LOAD_") and step.argrepr.endswith(_ERROR_NAMES))
    ]
    # Python 3.11 places the raise at the last comparison, which `or` may never reach.
    spans = (
        raising
        + [
            _span(node)
            for node in _assertions(code.co_filename)
            if any(_within(r, _span(node)) for r in raising)
        ]
        if raising
        else []
    )
    return frozenset(
        step.offset for step in steps if any(_within(_span(step.positions), s) for s in spans)
    )


def _span(at: Any) -> Span:
    return (at.lineno, at.col_offset or 0), (at.end_lineno or at.lineno, at.end_col_offset or 0)


def _within(inner: Span, outer: Span) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def _assertions(file: str) -> list[ast.Assert]:
    try:
        tree = ast.parse("".join(linecache.getlines(file)))
    except (SyntaxError, ValueError):
        return []
    return [node for node in ast.walk(tree) if isinstance(node, ast.Assert)]


@contextlib.contextmanager
def noting_assertions(home: str) -> Iterator[list[bool]]:
    """The list gains an item once an assertion is reached in `home`, or in another user's file.

    It loses those from inside a function that returns a value, such as a mechanism's own checks.
    """
    reached: list[bool] = []
    #: For each call under way, how many had been reached when it began.
    earlier: list[int] = []

    def notice(frame: FrameType, event: str, value: Any) -> Callable[..., Any] | None:
        code = frame.f_code
        if event == "call":
            if code.co_filename != home and _is_library(frame):
                return None
            earlier.append(len(reached))
            frame.f_trace_lines = False
            frame.f_trace_opcodes = bool(_offsets(code, code.co_filename, code.co_linetable))
        elif event == "return":
            count, is_loop = earlier.pop(), code.co_name.endswith(("comp>", "genexpr>"))
            if value is not None and not is_loop:
                del reached[count:]
        elif frame.f_lasti in _offsets(code, code.co_filename, code.co_linetable):
            reached.append(True)
            frame.f_trace_opcodes = False
        return notice

    previous = sys.gettrace()
    sys._getframe().f_trace_opcodes = True  # without which Python 3.12 reports no instruction
    sys.settrace(notice)
    try:
        yield reached
    finally:
        sys.settrace(previous)


def explained(error: AssertionError) -> tuple[str, int, str, tuple[Any, ...], dict[str, Any]]:
    """A failed assertion's file, line and text, its two sides, and the variables of its loops.

    Its parts are evaluated again. If they no longer fail, or compare nothing, there are no sides.
    """
    frames = [at for at in traceback.walk_tb(error.__traceback__) if not _is_library(at[0])]
    frame, line = (frames or list(traceback.walk_tb(error.__traceback__)))[-1]
    file, text, sides, loops = frame.f_code.co_filename, "", (), dict[str, Any]()
    with contextlib.suppress(Exception):
        (node,) = (a for a in _assertions(file) if a.lineno <= line <= (a.end_lineno or line))
        line, text = node.lineno, ast.unparse(node)
        sides = _sides(node.test, {**frame.f_globals, **frame.f_locals}, loops)
    return file, line, text, sides, loops


def _is_library(frame: FrameType) -> bool:
    file = frame.f_code.co_filename
    return is_ours(file) or is_standard(file) or is_installed(file)


def _sides(test: ast.expr, names: dict[str, Any], loops: dict[str, Any]) -> Any:
    """Those of the first comparison that fails under `and`, `all` and chains such as a < b < c."""

    def value(node: ast.expr, **more: Any) -> Any:
        return eval(f"({ast.unparse(node)})", names | loops | more)

    match test:
        case ast.BoolOp(ast.And(), parts):
            return _sides(next(part for part in parts if not value(part)), names, loops)
        case ast.Call(ast.Name("all"), [ast.GeneratorExp(inner, fors) | ast.ListComp(inner, fors)]):
            targets = [n for f in fors for n in ast.walk(f.target) if isinstance(n, ast.Name)]
            rows = value(ast.GeneratorExp(ast.Tuple([inner, *targets]), fors))
            failed = next(row[1:] for row in rows if not row[0])
            loops.update(zip((target.id for target in targets), failed, strict=True))
            return _sides(inner, names, loops)
        case ast.Compare(first, relations, others):
            left = value(first)
            for relation, other in zip(relations, others, strict=True):
                right = value(other)
                if not value(
                    ast.Compare(ast.Name("a"), [relation], [ast.Name("b")]), a=left, b=right
                ):
                    return left, right
                left = right
    return ()
