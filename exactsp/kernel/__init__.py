"""The certificate checker. It needs the standard library and nothing else.

Copy this folder anywhere and run `python -m kernel FILE`. To audit it, read in this order:

    reading.py     JSON and numbers, within limits
    budget.py      the limit on the work of checking
    formula.py     linear inequalities and their Boolean combinations
    squares.py     what least squares depends on, given the points
    sign_rules.py  which sets of sign patterns are mechanisms, and bounds on them all
    mechanisms.py  what each mechanism's name means
    statements.py  what each kind of certificate says
    efficiency.py  bounds on the ratio of squared losses
    theorems.py    users' own statements
    steps.py       the rules of proof
    shares.py      the rule that turns a count into a sum

A certificate is data. No part of it is ever run, imported or opened.
"""

from typing import Any

from . import statements
from .budget import LIMIT, TooCostlyError, limited, spend_on_json
from .reading import InvalidError, UnreadableError, parse, read
from .statements import FORMAT

__all__ = ["FORMAT", "LIMIT", "InvalidError", "TooCostlyError", "UnreadableError", "check", "load"]


def load(path: str, limit: float = LIMIT) -> Any:
    """The JSON in a file, if `limit` steps can parse it."""
    data = read(path)
    with limited(limit):
        spend_on_json(data)
    return parse(data)


def check(certificate: Any, limit: float = LIMIT) -> str:
    """The statement in words, if the certificate establishes it within `limit` steps.

    Otherwise this raises.
    """
    with limited(limit):
        return statements.check(certificate)
