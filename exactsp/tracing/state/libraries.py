"""Whose code is whose, and which libraries compute from their arguments alone."""

import re
import sys
import types

from exactsp.core.source import is_installed, is_ours, is_standard

_NUMERIC = ("flint", "mpmath", "networkx", "numpy", "pandas", "scipy", "sklearn", "sympy")
_PURE = {
    *("__future__", "abc", "array", "bisect", "builtins", "cmath", "collections", "contextlib"),
    *("copy", "copyreg", "dataclasses", "decimal", "enum", "fractions", "functools", "graphlib"),
    *("hashlib", "heapq", "itertools", "json", "math", "numbers", "operator", "pprint", "re"),
    *("reprlib", "statistics", "string", "textwrap", "types", "typing", "zlib"),
    "exactsp",
    *_NUMERIC,
}
#: Members of those that see past a value, or read the world.
_IMPURE = re.compile(
    r"__import__|breakpoint|compile|delattr|dir|eval|exec|globals|id|input|is_|is_not|locals|open"
    r"|setattr|vars|memoryview|[gs]et(context|err|_\w+)|options|mp|iv|ctx|read_\w+|fetch_\w+|load(txt|mat)?|genfromtxt"
    r"|from(file|regex)|memmap|datetime64|Timestamp|to_datetime|ctypeslib|\w*random\w*|rand\w*"
    r"|(Basic|Default|Extended)Context|Dummy"
)
#: Generators that repeat themselves from a seed. A watch sees to it that they get one.
_SEEDED = {"Random", "RandomState", "default_rng", "Generator", "PCG64", "MT19937", "SeedSequence"}
#: Builtins that are pure only under a model, so only the evaluator may call them.
GUARDED = (type, hash, getattr)
LOGGING = "debug", "info", "warning", "error", "critical", "log"
#: What may be used of libraries that are otherwise not pure. Output is taken to have no effect.
_ALLOWED = {
    "sys": ("maxsize", "float_info", "stdout", "stderr"),
    "logging": (*LOGGING, "getLogger", *map(str.upper, LOGGING)),
    "warnings": ("warn",),
}


def package(module: str) -> str:
    top = module.partition(".")[0]
    return top if top.startswith("__") else top.removeprefix("_")


def is_library(module: str, home: str | None) -> bool:
    """Whether a module is standard, ours, or an installed package other than the user's own."""
    return is_numeric(module) or not _is_users(sys.modules.get(module), home)


def _is_users(module: types.ModuleType | None, home: str | None) -> bool:
    file = getattr(module, "__file__", None)
    if module is not None and module.__name__ == "__main__":
        return True
    if module is None or file is None:
        origin = getattr(getattr(module, "__spec__", None), "origin", None)
        return origin not in ("built-in", "frozen")
    if is_standard(file) or is_ours(file) or not file.endswith((".py", ".pyc")):
        return False
    return not is_installed(file) or package(module.__name__) == home


def is_pure(module: str, name: str) -> bool:
    """Whether a library's member computes from its arguments alone."""
    if package(module) == "random" or "random" in module.split("."):
        return name in _SEEDED and module.partition(".")[0] in ("random", "numpy")
    if package(module) in _PURE:
        return (module, name) == ("re", "compile") or not _IMPURE.fullmatch(name)
    return name in _ALLOWED.get(package(module), ())


def may_draw(module: str) -> bool:
    """Whether a pure library could still draw on chance somewhere inside."""
    return package(module) in ("random", "statistics") or is_numeric(module)


def is_numeric(module: str) -> bool:
    """A user's file of the same name is not."""
    top = module.partition(".")[0]
    return top in _NUMERIC and is_installed(getattr(sys.modules.get(top), "__file__", None) or "")
