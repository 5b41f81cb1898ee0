"""Text that is made from reports. It can be shown, and nothing can depend on it."""

import inspect
import operator
import re
from collections.abc import Callable
from typing import Any

from exactsp.tracing.source.machine import Machine, contents
from exactsp.tracing.source.merging import TEXT, Either, Opaque, is_record
from exactsp.tracing.source.native import UNBOUND_METHODS, is_plain, is_symbolic, native, parts
from exactsp.tracing.state.inventory import is_generated
from exactsp.tracing.values.traced import is_traced, possible

_TEXTS = {"__repr__", "__str__", "__format__"}
#: A field that reads inside its argument, or takes its width or style from another.
_INDIRECT = re.compile(r"\{[^}:]*[.\[]|\{[^}]*\{|%[^a-zA-Z%]*\*")


def _is_standard(method: Any) -> bool:
    """Whether Python itself gave a user's class this method."""
    home = getattr(method, "__globals__", {}).get("__name__")
    native = type(method) in UNBOUND_METHODS
    return native or home in ("collections", "enum") or is_generated(inspect.unwrap(method))


def require_quiet(m: Machine, values: Any) -> None:
    """Refuse values whose text would come from the user's code."""
    for part in parts(m, values):
        classes = (c for c in type(part).__mro__ if not m.inventory.is_library(c.__module__))
        own = not all(_is_standard(vars(c)[k]) for c in classes for k in _TEXTS & vars(c).keys())
        known = (
            is_plain(m, part) or id(part) in m.instances or issubclass(type(part), Opaque | Warning)
        )
        fields = getattr(type(part), "__dataclass_fields__", ()) if id(part) in m.instances else ()
        if own or not known or not all(k in contents(part) for k in fields):
            m.run.refuse("shows an object that runs code to make its text; show its fields")


def shown(m: Machine, real: Callable[..., Any], /, *values: Any, **named: Any) -> Any:
    """Text that is made from reports. Samples stand in for them, to see whether that can raise."""
    if not is_symbolic(m, (values, named)) or (real is format and is_symbolic(m, values[1:])):
        return native(m, real, *values, **named)
    require_quiet(m, (values, named))
    if real in (str.format, operator.mod) and _INDIRECT.search(values[0]):
        m.run.refuse("formats a report through another field; use an f-string")

    def samples(value: Any) -> list[Any]:
        """Plain values of the same shape, among which each number takes each of its forms."""
        if type(value) is Either:
            return [sample for option in value.options for sample in samples(option)]
        if is_traced(value):
            kinds, listed = possible(value)
            return [*(kind(-(10**400)) for kind in kinds), *(number for _, number in listed)]
        if not is_record(type(value)):
            return ["{%" if value is TEXT else object() if is_symbolic(m, value) else value]
        fields = list(map(samples, value))
        turns = range(max(map(len, fields), default=1))
        return [tuple(field[k % len(field)] for field in fields) for k in turns]

    for sample in samples((*values, *named.values())):
        try:
            real(*sample[: len(values)], **dict(zip(named, sample[len(values) :], strict=True)))
        except Exception:
            m.run.refuse("formats a report in a way that may raise; show it as it is")
    return TEXT
