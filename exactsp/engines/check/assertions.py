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
from exactsp.tracing.source.syntax import is_always_true


@functools.lru_cache(maxsize=1024)
def _asserting_lines(code: CodeType, *_: object) -> dict[int | None, bool]:
    """The lines that run only if an `assert` does, and for each whether it can fail.

    So not that of `if rare: assert ...`.
    """
    nodes = _nodes(code.co_filename)
    guarded = {node.lineno for node in nodes if isinstance(node, ast.If | ast.For | ast.While)}
    lines: dict[int | None, bool] = {
        line: not is_always_true(node.test)
        for node in nodes
        if isinstance(node, ast.Assert)
        for line in range(node.lineno, (node.end_lineno or node.lineno) + 1)
    }
    for step in () if nodes else dis.get_instructions(code):  # with no source
        if step.opname == "LOAD_ASSERTION_ERROR" or "AssertionError" in step.argrepr:
            lines[step.positions and step.positions.lineno] = True
    return {line: can_fail for line, can_fail in lines.items() if line not in guarded}


def has_assertion(code: CodeType | None) -> bool:
    """Whether its source has one, though `python -O` has dropped it."""
    if code is None:
        return False
    functions = (node for node in _nodes(code.co_filename) if isinstance(node, ast.FunctionDef))
    named = (node for node in functions if node.name == code.co_name)
    return any(isinstance(part, ast.Assert) for node in named for part in ast.walk(node))


def _nodes(file: str) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse("".join(linecache.getlines(file)))))[1:]
    except (SyntaxError, ValueError):
        return []


@contextlib.contextmanager
def noting_assertions(home: str) -> Iterator[list[bool]]:
    """The list gains an item when an assertion is reached in `home`, or in another user's file.

    The item says whether it could fail. The list loses those from inside a function that returns a
    value, such as a mechanism's own checks.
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
        elif event == "return":
            count, is_loop = earlier.pop(), code.co_name.endswith(("comp>", "genexpr>"))
            if value is not None and not is_loop:
                del reached[count:]
        elif frame.f_lineno in (
            lines := _asserting_lines(code, code.co_filename, code.co_linetable)
        ):
            reached.append(lines[frame.f_lineno])
        return notice

    previous = sys.gettrace()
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
        asserts = (node for node in _nodes(file) if isinstance(node, ast.Assert))
        (node,) = (a for a in asserts if a.lineno <= line <= (a.end_lineno or line))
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
