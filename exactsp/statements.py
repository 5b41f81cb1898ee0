"""The decorators with which users state theorems and ratios."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from exactsp.core.errors import InputError, printable, unknown_name
from exactsp.core.layout import in_words
from exactsp.core.statements import Statement, as_range, is_marked

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def theorem(*misplaced: Any, **variables: Any) -> Decorator:
    """State that the function's assertions hold for all values of these variables.

    Each is `reals(...)`, or a finite iterable whose items are all tried. Called without them, as
    pytest calls a test, the function fails unless it is proved. Given them, it is the plain one.

    >>> from exactsp import check, reals
    >>> @theorem(a=reals(), b=reals())
    ... def triangle(a, b):
    ...     assert abs(a + b) <= abs(a) + abs(b)
    >>> check(triangle).verdict
    'proved'
    """
    return _marking("theorem", misplaced, variables)


def ratio(*misplaced: Any, **variables: Any) -> Decorator:
    """Ask for the supremum of cost / least, where the function returns `(cost, least)`.

    The variables are as for `theorem`. 0/0 counts as 1.
    """
    return _marking("ratio", misplaced, variables)


def _marking(kind: str, misplaced: tuple[Any, ...], variables: dict[str, Any]) -> Decorator:
    if misplaced:
        raise InputError(f"@{kind} takes its variables by name, as in @{kind}(y=reals(3))")
    ranges = {name: as_range(name, given) for name, given in variables.items()}

    def mark(function: Callable[..., Any]) -> Callable[..., Any]:
        name = printable(getattr(function, "__name__", kind))
        if is_marked(function):
            raise InputError(f"{name} is marked twice; give all its variables to one @{kind}")
        others = _other_parameters(function, name, ranges)

        def statement(*arguments: Any, **options: Any) -> Statement:
            """With values for the other parameters, as pytest gives for its fixtures."""
            given = others.bind_partial(*arguments, **options).arguments
            if missing := [other for other in others.parameters if other not in given]:
                raise InputError(
                    f"{name} has no values for {in_words(missing)}; add them to @{kind}"
                )
            bound = functools.partial(function, **given) if given else function
            return Statement(name, bound, ranges, kind == "ratio")

        @functools.wraps(function)
        def marked(*arguments: Any, **options: Any) -> Any:
            __tracebackhide__ = True
            if len(arguments) + len(options) > len(others.parameters):
                return function(*arguments, **options)
            from exactsp.commands.check import check, decide

            seconds = (check.__kwdefaults__ or {})["timeout"]
            try:
                result = decide(statement(*arguments, **options), seconds)
            except InputError as error:
                raise error.with_traceback(None) from None  # pytest would print our own frames
            if not result.holds:
                raise AssertionError(str(result))
            return None

        getattr(function, "__dict__", {}).pop("pytestmark", None)  # `marked` has them now
        vars(marked).update(_statement=statement, __signature__=others)
        return marked

    return mark


def _other_parameters(function: Any, name: str, variables: dict[str, Any]) -> inspect.Signature:
    """Those that need a value and are no variable."""
    listed = inspect.signature(function).parameters.values()
    named = {p.name: p for p in listed if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    for variable in variables:
        if variable not in named and not any(p.kind == p.VAR_KEYWORD for p in listed):
            raise unknown_name(f"parameter of {name}", variable, named)
    return inspect.Signature(
        [p for p in named.values() if p.name not in variables and p.default is p.empty]
    )
