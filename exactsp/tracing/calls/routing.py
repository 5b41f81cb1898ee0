"""What runs in place of each callee. It is chosen by identity, so names keep their meaning."""

import functools
import statistics
import sys
import types
from collections.abc import Callable
from typing import Any

from exactsp.tracing.calls import arrays, models, picking, regions, rewriting
from exactsp.tracing.calls.rewriting import Hook
from exactsp.tracing.state.code import nested
from exactsp.tracing.values.run import routed

_HOOKS = {
    "call": Hook(routed),
    "is": Hook(models.identical),
    "is not": Hook(lambda pair: not models.identical(pair)),
    "item": Hook(picking.item),
    **{name: Hook(functools.partial(picking.counted, name)) for name in picking.COMPARISONS},
}


def _turn(names: frozenset[str]) -> tuple[Hook, Hook]:
    site = regions.Turn(names)
    return Hook(site.begin), Hook(site.end)


class Router:
    def __init__(self, is_users: Callable[[types.FunctionType], bool]) -> None:
        self._is_users = is_users
        self._models = {id(real): (real, model) for real, model in models.table()}
        if "numpy" in sys.modules:
            self._models |= {id(real): (real, model) for real, model in arrays.table()}
        #: From a function's code to its copy's. The original is held, to keep its `id`.
        self._copies: dict[int, tuple[types.CodeType, types.CodeType]] = {}
        self._hooked: set[int] = set()

    def __call__(self, callee: Any) -> Any:
        if found := self._models.get(id(callee)):
            return functools.partial(found[1], found[0])
        kind = type(callee)
        if kind is types.FunctionType:
            copy = self._copy(callee)
            return regions.called(copy) if id(copy.__code__) in self._hooked else copy
        if kind is types.MethodType:
            return types.MethodType(self(callee.__func__), callee.__self__)
        if kind is functools.partial:
            return functools.partial(self(callee.func), *callee.args, **callee.keywords)
        if kind is types.BuiltinMethodType:
            unbound = getattr(type(callee.__self__), callee.__name__, None)
            known = id(unbound) in self._models
            return functools.partial(self(unbound), callee.__self__) if known else callee
        if kind is type:
            return self._constructor(callee)
        method = _method(kind, "__call__")
        return types.MethodType(self(method), callee) if method else callee

    def _copy(self, function: types.FunctionType) -> types.FunctionType:
        """Ours and libraries' run as they are, but for `statistics`, which sorts with `sorted`."""
        original = function.__code__
        if id(original) in self._hooked:
            return function
        if id(original) not in self._copies:
            wanted = self._is_users(function) or function.__globals__ is vars(statistics)
            made = _rewritten(original) if wanted else original
            self._hooked |= {id(code) for code in nested(made) if made is not original}
            self._copies[id(original)] = original, made
        if (code := self._copies[id(original)][1]) is original:
            return function
        copy = types.FunctionType(
            code, function.__globals__, None, function.__defaults__, function.__closure__
        )
        copy.__kwdefaults__ = function.__kwdefaults__
        return copy

    def _constructor(self, cls: Any) -> Any:
        """An ordinary class calls its `__init__` from C, where no hook would see it."""
        start = _method(cls, "__init__")
        if start is None or cls.__new__ is not object.__new__ or self._copy(start) is start:
            return cls

        def construct(*arguments: Any, **options: Any) -> Any:
            instance: Any = object.__new__(cls)
            if self._copy(start)(instance, *arguments, **options) is not None:
                raise TypeError("__init__() should return None")
            return instance

        return construct


def _method(cls: type, name: str) -> types.FunctionType | None:
    found = next((vars(base)[name] for base in cls.__mro__ if name in vars(base)), None)
    return found if type(found) is types.FunctionType else None


def _rewritten(code: types.CodeType) -> types.CodeType:
    try:
        return rewriting.rewritten(code, _HOOKS, _turn) if rewriting.KNOWN else code
    except Exception:  # code that cannot be copied runs as it is, and only forks more
        return code
