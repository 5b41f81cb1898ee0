"""The certificate checker. It needs the standard library and nothing else.

Copy this folder anywhere and run `python -m kernel FILE`. To audit it, read in this order:

    reading.py     JSON and numbers, within limits
    formula.py     linear inequalities and their Boolean combinations
    mechanisms.py  what each mechanism's name means
    statements.py  what each kind of certificate says
    steps.py       the rules of proof

A certificate is data. No part of it is ever run, imported or opened.
"""

from .reading import InvalidError, UnreadableError, load
from .statements import FORMAT, check

__all__ = ["FORMAT", "InvalidError", "UnreadableError", "check", "load"]
