"""Models of printing, logging and warning, which do nothing, and of making their text."""

import itertools
import logging
import sys
import warnings
from collections import defaultdict
from typing import Any

from exactsp.tracing.source.iteration import collect
from exactsp.tracing.source.machine import Machine
from exactsp.tracing.source.merging import TEXT, Maybe, special_methods
from exactsp.tracing.source.models import members, stands_for
from exactsp.tracing.source.native import is_symbolic, native
from exactsp.tracing.source.text import require_quiet, shown
from exactsp.tracing.state.libraries import LOGGING

stands_for(str, repr, ascii, format, str.format)(shown)


@stands_for(str.join)
def _join(m: Machine, real: Any, glue: str, source: Any, /) -> Any:
    items = collect(m, source)
    pieces = [v.item if type(v) is Maybe else v for v in items]
    texts = all(type(piece) is str or piece is TEXT for piece in pieces)
    return TEXT if texts and is_symbolic(m, items) else native(m, real, glue, items)


@stands_for(print)
def _print(m: Machine, real: Any, /, *values: Any, file: Any = None, **options: Any) -> None:
    if not any(file is terminal for terminal in (None, sys.stdout, sys.stderr)):
        m.run.refuse("prints to a file; print to the terminal")
    for name, value in options.items():
        if (name, type(value)) not in (("sep", str), ("end", str), ("flush", bool)):
            m.run.refuse(f"prints with an odd {name}; drop it")
    require_quiet(m, values)


@stands_for(warnings.warn)
def _warn(m: Machine, real: Any, message: Any, category: Any = None, stacklevel: Any = 1) -> None:
    if type(message) is not str and message is not TEXT and not isinstance(message, Warning):
        m.run.refuse("gives a warning that is not text; make it a string")
    category = UserWarning if category is None else category
    category = type(message) if isinstance(message, Warning) else category
    errors = [kind for action, _, kind, _, _ in warnings.filters if action == "error"]
    if any(issubclass(category, kind) for kind in errors) or not issubclass(category, Warning):
        m.run.refuse("gives a warning that may be raised as an error; drop it")
    if special_methods(category):
        m.run.refuse("gives a warning whose class has methods of its own; use a plain one")
    m.attempt(itertools.repeat, None, stacklevel)  # which takes the same ints
    require_quiet(m, message)


@stands_for(*members(logging, " ".join(LOGGING)), *members(logging.Logger, " ".join(LOGGING)))
def _log(m: Machine, real: Any, /, *values: Any, **options: Any) -> None:
    logger, *rest = values if "." in real.__qualname__ else (logging.root, *values)
    # A logger with no handler rejects just what this one would.
    level = rest[:1] if real.__name__ == "log" else []
    extra = {"extra": dict.fromkeys(dict.keys(options["extra"]))} if "extra" in options else {}
    silent = logging.Logger("")
    silent.addHandler(logging.NullHandler())
    getattr(silent, real.__name__)(*level, *[""] * len(rest[len(level) :]), **options | extra)
    require_quiet(m, rest)
    if any(type(value) is defaultdict for value in rest):
        m.run.refuse("logs a defaultdict, to which %(key)s would add the key; log a dict of it")
    while logger:
        for part in (logger, *logger.handlers):
            kinds = type(part), type(getattr(part, "formatter", None))
            if part.filters or not all(m.inventory.is_library(kind.__module__) for kind in kinds):
                m.run.refuse("logs through a filter or a handler of its own; use the standard ones")
        logger = logger.parent
