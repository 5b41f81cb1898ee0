"""The built-ins by name, and the reading of a mechanism from text."""

import ast
import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from exactsp.core.data import as_points
from exactsp.core.errors import InputError, look_up, printable, quoted
from exactsp.core.numbers import is_sequence, listed, parse_number
from exactsp.mechanisms.base import Mechanism
from exactsp.mechanisms.baselines import ols, repeated_median, theil_sen
from exactsp.mechanisms.catline import catline
from exactsp.mechanisms.crm import crm
from exactsp.mechanisms.erm import l1, quantile
from exactsp.mechanisms.function import Function
from exactsp.mechanisms.grh import brown_mood, grh, tukey
from exactsp.mechanisms.impartial import constant, impartial
from exactsp.mechanisms.leverage import leverage_l1
from exactsp.mechanisms.loading import load_function
from exactsp.mechanisms.phantoms import WithPhantoms, generalized_median
from exactsp.mechanisms.regularizers import absolute, lasso, linear, phantom, ridge
from exactsp.mechanisms.sign_rule import sign_rule


def with_phantoms(mechanism: Any, points: Any) -> Mechanism:
    """Another mechanism, run with fixed extra points (x, y), numbered after the agents."""
    rows = [
        [c for part in row for c in (part if is_sequence(part) else [part])]
        if is_sequence(row)
        else row
        for row in listed(points, "the phantom points")
    ]
    return WithPhantoms(as_mechanism(mechanism), as_points(rows) if rows else ())


BUILTINS: dict[str, Callable[..., Any]] = {m.name: m for m in (l1, leverage_l1, quantile)}
BUILTINS |= {m.name: m for m in (grh, brown_mood, tukey, catline, sign_rule)}
BUILTINS |= {m.name: m for m in (crm, generalized_median, impartial)}
BUILTINS |= {"constant": constant, "with_phantoms": with_phantoms}
BUILTINS |= {m.name: m for m in (ols, theil_sen, repeated_median)}
REGULARIZERS: dict[str, Callable[..., Any]] = {
    "lasso": lasso,
    "ridge": ridge,
    "linear": linear,
    "absolute": absolute,
    "phantom": phantom,
}
_WORDS = {"inf": math.inf, "left": "left", "right": "right", "directing": "directing"}
_FUNCTION = re.compile(r"(.+\.py|[\w.]+):([\w.]+)")


def as_mechanism(value: Any) -> Mechanism:
    """A mechanism from a built-in, a function, or text as the command line takes it."""
    if isinstance(value, str):
        text = value.strip()
        match = _FUNCTION.fullmatch(text)
        value = load_function(match[1], match[2]) if match else _parse(text)
    if value is constant:
        value = constant()
    if isinstance(value, Mechanism):
        return value
    if not callable(value):
        raise InputError(f"{quoted(value)} is not a mechanism")
    return Function(value)


def read_literal(text: str, what: str) -> Any:
    """Lists and numbers written as in Python. Nothing is ever evaluated."""
    return _evaluate(_syntax(text.strip(), what), text.strip())


def _syntax(text: str, what: str) -> ast.expr:
    try:
        return ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        cause = getattr(error, "msg", "it is too deeply nested")
        raise InputError(printable(f"cannot read {what} {quoted(text)}: {cause}")) from None


def _parse(text: str) -> Any:
    if text.endswith(".py"):
        raise InputError(printable(f"name the function too, as in {text}:my_rule"))
    node = _syntax(text, "the mechanism")
    head = node.func if isinstance(node, ast.Call) else node
    look_up("mechanism", head.id if isinstance(head, ast.Name) else text, BUILTINS)
    try:
        return _evaluate(node, text)
    except RecursionError:
        raise InputError(f"{quoted(text)} is too deeply nested") from None


def _evaluate(node: ast.expr, text: str) -> Any:
    source = ast.get_source_segment(text, node) or text
    match node:
        case ast.Constant(value=None | str() as value):
            return value
        case ast.Constant(value=int() | float()):
            return parse_number(source.replace("_", ""))  # from the text, so 0.1 is exact
        case ast.List(elts=parts) | ast.Tuple(elts=parts) | ast.Set(elts=parts):
            return [_evaluate(part, text) for part in parts]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            if isinstance(number := _evaluate(operand, text), Fraction | float):
                return -number if isinstance(sign, ast.USub) else number
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            top, bottom = _evaluate(left, text), _evaluate(right, text)
            if isinstance(top, Fraction) and isinstance(bottom, Fraction):
                if not bottom:
                    raise InputError(f"{quoted(source)} divides by zero")
                return top / bottom
        case ast.Name(id=name):
            return _WORDS[name] if name in _WORDS else _call(name, [], {})
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords):
            options = {str(k.arg): _evaluate(k.value, text) for k in keywords}
            if len(options) < len(keywords):
                raise InputError(f"{name} is given the same option twice")
            return _call(name, [_evaluate(a, text) for a in arguments], options)
    raise InputError(f"{quoted(source)} is not a number, a list or a built-in")


def _call(name: str, arguments: list[Any], options: dict[str, Any]) -> Any:
    maker = look_up("name", name, BUILTINS | REGULARIZERS)
    if isinstance(maker, Mechanism) and len(arguments) > 1:
        raise InputError(f"{name} takes its options by name; see `exactsp mechanisms`")
    if not isinstance(maker, Mechanism):
        import inspect

        try:
            inspect.signature(maker).bind(*arguments, **options)
        except TypeError as error:
            raise InputError(f"{name}: {error}") from None
    return maker(*arguments, **options)
