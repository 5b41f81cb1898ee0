"""Checking users' theorems and ratios: one, or all those in a file."""

import inspect
import os
from collections.abc import Iterator
from dataclasses import replace
from types import MethodType
from typing import Any

from exactsp.certificates.sealing import wanted
from exactsp.core.checks import Checks
from exactsp.core.errors import InputError, printable, quoted
from exactsp.core.results import Result
from exactsp.core.statements import Statement, is_marked
from exactsp.core.witnesses import Assignment
from exactsp.mechanisms.loading import load_function, load_module
from exactsp.processes.time_limit import as_seconds, last_answer


def check(statement: Any, *, timeout: float = 60, certificate: bool = False) -> Any:
    """Decide a function that is marked with `@theorem` or `@ratio`, for all real values.

    It may be named as "file.py:name". A file alone gives a `Checks` of all its statements, each
    with its own time limit.
    """
    seconds = as_seconds(timeout)
    if isinstance(statement, str | os.PathLike):
        if is_whole_file(str(statement)):
            return _check_file(str(statement), seconds, certificate)
        statement = load_function(*str(statement).rsplit(":", 1))
    return decide(_statement_of(statement), seconds, certificate)


def is_whole_file(name: str) -> bool:
    return ":" not in name or name.endswith(".py")


def _statement_of(marked: Any) -> Statement:
    given = [marked.__self__] if inspect.ismethod(marked) else []
    if not is_marked(marked.__func__ if given else marked):
        name = printable(getattr(marked, "__name__", quoted(marked)))
        raise InputError(f"{name} is not marked with @theorem or @ratio")
    statement: Statement = marked._statement(*given)
    return statement


def decide(statement: Statement, seconds: float, certificate: bool = False) -> Result:
    import z3

    from exactsp.engines.check.ratios import Ratio
    from exactsp.engines.check.theorems import Theorem

    z3.main_ctx()  # made once here, rather than in every child
    question = (Ratio if statement.is_ratio else Theorem)(statement, seconds, wanted(certificate))
    question.cases[0].require_assertions()
    answer, cut = last_answer(question.answers, seconds)
    result, number = answer or (question.result("unknown"), 0)
    if isinstance(witness := result.witness, Assignment):  # the finite values stayed here
        values = witness.values | question.cases[number].finite
        witness = replace(witness, values={name: values[name] for name in statement.variables})
    is_exact = getattr(result, "lower", None) == getattr(result, "upper", None)
    is_final = result.verdict != "unknown" and is_exact and not certificate
    needless = "--timeout" in cut and (is_final or "--timeout" in result.reason)
    reason = result.reason if needless else f"{result.reason} {cut}".strip()
    return replace(result, witness=witness, reason=reason)


def _check_file(file: str, seconds: float, certificate: bool) -> Checks:
    answers: dict[str, Result | InputError] = {}
    for found, marked in _marked(module := load_module(file), module.__name__):
        name = printable(found)
        try:
            answers[name] = decide(replace(_statement_of(marked), name=name), seconds, certificate)
        except InputError as error:
            answers[name] = error
    if not answers:
        raise InputError(printable(f"{file} has no function marked with @theorem or @ratio"))
    return Checks(answers)


def _marked(holder: Any, module: str) -> Iterator[tuple[str, Any]]:
    """The marked functions of a module, and the marked methods of the classes that it defines."""
    is_class = inspect.isclass(holder)
    for name, value in (
        inspect.getmembers_static(holder) if is_class else list(vars(holder).items())
    ):
        if is_marked(value) and is_class:
            yield name, MethodType(value, object.__new__(holder))
        elif is_marked(value.__func__ if type(value) in (staticmethod, classmethod) else value):
            yield name, getattr(holder, name)
        elif inspect.isclass(value) and value.__module__ == module and _is_inside(value, holder):
            yield from ((f"{name}.{inner}", found) for inner, found in _marked(value, module))


def _is_inside(cls: type, holder: Any) -> bool:
    return not inspect.isclass(holder) or cls.__qualname__.startswith(f"{holder.__qualname__}.")
