"""Text that is made from reports. It can be shown, and nothing can depend on it."""

import collections
import inspect
import operator
import re
from collections.abc import Callable
from typing import Any

from exactsp.tracing.source.machine import Machine, contents
from exactsp.tracing.source.merging import TEXT, Either, Opaque, is_record
from exactsp.tracing.source.native import (
    SCALARS,
    UNBOUND_METHODS,
    is_plain,
    is_symbolic,
    native,
    parts,
)
from exactsp.tracing.state.inventory import is_generated
from exactsp.tracing.values.traced import is_traced, possible

_TEXTS = {"__repr__", "__str__", "__format__"}
#: A field that reads inside its argument, or takes its width or style from another.
_INDIRECT = re.compile(r"\{[^}:]*[.\[]|\{[^}]*\{|%[^a-zA-Z%]*\*")


def _is_standard(method: Any) -> bool:
    """Whether Python itself gave a class this method."""
    return type(method) in UNBOUND_METHODS or is_generated(inspect.unwrap(method))


def _is_quiet(m: Machine, part: Any) -> bool:
    """Whether its own text is sure to be made, with no effect."""
    kind = type(part)
    methods = [vars(c)[k] for c in kind.__mro__ for k in _TEXTS & vars(c).keys()]
    if is_record(kind):
        homes = (
            getattr(method, "__globals__", None) for method in methods if not _is_standard(method)
        )
        return all(home is vars(collections) for home in homes)
    if id(part) in m.instances:
        fields = getattr(kind, "__dataclass_fields__", ())
        return all(map(_is_standard, methods)) and all(k in contents(part) for k in fields)
    if issubclass(kind, Warning):
        return all(map(_is_standard, methods)) and all(type(v) in SCALARS for v in part.args)
    return is_plain(m, part) or issubclass(kind, Opaque)


def require_quiet(m: Machine, values: Any) -> None:
    if not all(_is_quiet(m, part) for part in parts(m, values)):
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
