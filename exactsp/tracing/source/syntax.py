"""The syntax tree of a loaded function. Text counts only if it compiles to the code that runs."""

import __future__

import ast
import copy
import functools
import linecache
import sys
import types
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from exactsp.core.source import line_name
from exactsp.tracing.state.code import digest, nested

Definition = ast.FunctionDef | ast.Lambda

#: CO_NESTED, and from 3.14 CO_METHOD.
_PLACE_FLAGS = 0x10 | 0x8000000
_STATEMENTS = {
    *(ast.Assign, ast.AugAssign, ast.AnnAssign, ast.Delete, ast.Expr, ast.Pass, ast.FunctionDef),
    *(ast.If, ast.For, ast.While, ast.Break, ast.Continue, ast.Return, ast.Raise, ast.Assert),
    *(ast.Import, ast.ImportFrom, ast.Nonlocal),
}
_INSTEAD = {
    "Try": "uses try; test for the case with if",
    "With": "uses with; move it into a helper that takes only x",
    "Match": "uses match; write it with if",
    "Global": "declares a global; return the value instead",
    "ClassDef": "defines a class; move it out of the function",
}


@functools.lru_cache(maxsize=256)
def definition(function: types.FunctionType, code: types.CodeType) -> Definition | str:
    """The tree of a function that has this code, or why it is outside the subset."""
    for fresh in (False, True):
        if fresh:
            linecache.checkcache(code.co_filename)
        text = "".join(linecache.getlines(code.co_filename, function.__globals__))
        tree, imports = _parsed(text)
        for node in tree.get(code.co_name, ()):
            near = isinstance(node, ast.FunctionDef) or node.lineno == code.co_firstlineno
            if near and any(_compiles_to(node, function, names, text) for names in (imports, [])):
                flaw = next(_flaws(node), None)
                return node if flaw is None else f"{line_name(code.co_filename, flaw[0])} {flaw[1]}"
    where = line_name(code.co_filename, code.co_firstlineno)
    advice = "load it afresh from a file, and use no __private name"
    return f"{where} has no source that matches the code of {code.co_name}; {advice}"


@functools.lru_cache(maxsize=16)
def _parsed(text: str) -> tuple[dict[str, list[Definition]], list[str]]:
    """The definitions by name, and the names that the module imports."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return {}, []
    found: dict[str, list[Definition]] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            found.setdefault(getattr(node, "name", "<lambda>"), []).append(node)
    aliases = (node for node in _within(tree.body) if isinstance(node, ast.alias))
    return found, [bound_name(alias) for alias in aliases if alias.name != "*"]


def _compiles_to(
    node: Definition, function: types.FunctionType, imports: list[str], text: str
) -> bool:
    """The compiler sees the node among its free variables. A notebook hides the imports from it."""
    code, lines = function.__code__, [f"import {name}" for name in imports]
    is_global = code.co_name not in (*code.co_freevars, "<lambda>")
    lines += [
        f"def outer({', '.join(code.co_freevars)}):",
        f" global {code.co_name}" if is_global else " pass",
    ]
    module: Any = ast.parse("\n".join(lines))
    body: Any = copy.deepcopy(node)
    body = ast.copy_location(ast.Expr(body), node) if isinstance(node, ast.Lambda) else body
    module.body[-1].body.append(body)
    if any("@pytest_ar" in part.co_names for part in nested(code)):
        tests = (
            part for one in ast.walk(node) if type(one) is ast.Assert for part in ast.walk(one)
        )
        if ast.NamedExpr in map(type, tests):
            return False  # pytest changes what `:=` does in an assertion
        config = getattr(function.__globals__.get("__loader__"), "config", None)
        if rewrite := sys.modules.get("_pytest.assertion.rewrite"):
            rewrite.rewrite_asserts(module, text.encode(), code.co_filename, config)
    flags = code.co_flags & __future__.annotations.compiler_flag
    try:
        with warnings.catch_warnings(action="ignore"):
            made = compile(module, code.co_filename, "exec", flags, dont_inherit=True)
    except SyntaxError:
        return False
    outer = list(nested(made))[1]
    # Its own code comes after that of any lambda among its defaults and decorators.
    own = [c for c in outer.co_consts if getattr(c, "co_name", None) == code.co_name]
    return bool(own) and _essence(own[-1]) == _essence(code)


def _essence(code: types.CodeType) -> str:
    """A digest that leaves out whether the code stood in a function or in a class."""

    def bare(part: Any) -> Any:
        if not isinstance(part, types.CodeType):
            return part
        return part.replace(
            co_flags=part.co_flags & ~_PLACE_FLAGS, co_consts=tuple(map(bare, part.co_consts))
        )

    return digest(bare(code))


def _flaws(tree: Definition) -> Iterator[tuple[int, str]]:
    statements = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        bare = isinstance(node, ast.AnnAssign) and not (node.simple or node.value)
        odd = bare or getattr(node, "is_async", False) or getattr(node, "type_params", None)
        if odd or (isinstance(node, ast.stmt) and type(node) not in _STATEMENTS):
            cause = "uses a construct that the subset lacks; do without it"
            yield getattr(node, "lineno", tree.lineno), _INSTEAD.get(type(node).__name__, cause)
        elif isinstance(node, ast.Yield | ast.YieldFrom) and id(node) not in statements:
            yield node.lineno, "uses the value of a yield; make it a statement of its own"


def _within(nodes: list[Any]) -> Iterator[ast.AST]:
    """The nodes of one scope. A comprehension's targets are not among them, but its `:=` is."""
    for node in nodes:
        yield node
        apart = ("body",) if isinstance(node, ast.FunctionDef | ast.Lambda | ast.ClassDef) else ()
        apart = ("target",) if isinstance(node, ast.comprehension) else apart
        for field, value in ast.iter_fields(node):
            inner = [] if field in apart else value if isinstance(value, list) else [value]
            yield from _within([part for part in inner if isinstance(part, ast.AST)])


def bound_name(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


def targets(nodes: list[Any]) -> set[str]:
    """The names that these nodes make local."""
    names, outer = set(), set()
    for node in _within(nodes):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.alias):
            names.add(node.name if isinstance(node, ast.FunctionDef) else bound_name(node))
        elif isinstance(node, ast.Nonlocal):
            outer.update(node.names)
    return names - outer


class Signature:
    """What is fixed about a definition: its variables, its kind, and how a call binds arguments."""

    def __init__(self, node: Definition) -> None:
        given = copy.deepcopy(node.args)
        parameters = [part for part in ast.iter_child_nodes(given) if isinstance(part, ast.arg)]
        body = node.body if isinstance(node.body, list) else [node.body]
        self.names = targets(body) | {parameter.arg for parameter in parameters}
        self.yields = any(isinstance(part, ast.Yield | ast.YieldFrom) for part in _within(body))
        given.defaults, given.kw_defaults = [], [None] * len(given.kwonlyargs)
        for parameter in parameters:
            parameter.annotation = None
        pairs = ", ".join(f"{parameter.arg!r}: {parameter.arg}" for parameter in parameters)
        self._code = eval(f"lambda {ast.unparse(given)}: {{{pairs}}}").__code__

    def binder(self, defaults: Any, keyword_defaults: Any) -> Callable[..., dict[str, Any]]:
        """A function of Python's own with the same parameters, which gives back their values."""
        function = types.FunctionType(self._code, {}, None, defaults)
        function.__kwdefaults__ = keyword_defaults
        return function


def is_always_true(test: ast.expr) -> bool:
    """Whether an assertion's test is a collection or a function, and so most likely a slip."""
    match test:
        case ast.ListComp(_, loops):
            return not any(loop.ifs for loop in loops)
        case ast.Tuple(items) | ast.List(items) | ast.Set(items):
            return bool(items)
        case ast.Call(ast.Name("all" | "any"), [ast.GeneratorExp(item) | ast.ListComp(item)]):
            return is_always_true(item)
        case ast.Call(ast.Attribute(ast.Name("np" | "numpy"), "all" | "any"), [items]):
            return isinstance(items, ast.GeneratorExp)  # which NumPy does not draw on
        case ast.Call(ast.Name("map" | "filter" | "zip")) | ast.Attribute(_, "all" | "any"):
            return True
    return isinstance(test, ast.GeneratorExp | ast.Lambda)
