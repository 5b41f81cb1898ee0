"""Identities, decided by sympy."""

from typing import Any

from exactsp.claims import Result


def identity(statement: str, scope: str, left: Any, right: Any) -> Result:
    """`proved` if the difference simplifies to zero; else `unknown`, as sympy can miss it."""
    import sympy

    difference = sympy.simplify(sympy.together(left - right))
    if difference == 0:
        return Result(verdict="proved", statement=statement, scope=scope, reason="By sympy.")
    return Result(
        verdict="unknown", statement=statement, scope=scope, reason=f"{difference} is left."
    )
