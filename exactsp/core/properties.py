"""Incentive properties, each defined once by what a violation of it looks like."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from exactsp.core.errors import look_up
from exactsp.core.preferences import PREFERENCES, Preferences, Test

ADJECTIVES = {
    "sp": "strategyproof",
    "gsp": "group strategyproof",
    "impartial": "impartial",
    "non-bossy": "non-bossy",
}


@dataclass(frozen=True)
class Property:
    """A violation is a lie in which every liar passes `allows` and some agent passes `shows`."""

    name: str
    preferences: Preferences
    allows: Test
    shows: Test
    #: Only one agent may lie.
    alone: bool

    @property
    def adjective(self) -> str:
        return ADJECTIVES[self.name]

    @property
    def scope(self) -> str:
        if self.name in ("sp", "gsp"):
            return f"{self.preferences.words} preferences"
        return "any preferences"

    def violated(
        self, truth: Sequence[Any], reports: Sequence[Any], old: Sequence[Any], new: Sequence[Any]
    ) -> Any:
        """Whether going from `truth` to `reports`, with these outcomes, breaks the property."""
        honest = [y == z for y, z in zip(truth, reports, strict=True)]
        moves = list(zip(truth, old, new, strict=True))
        parts = [h | self.allows(*move) for h, move in zip(honest, moves, strict=True)]
        parts.append(reduce(operator.or_, (self.shows(*move) for move in moves)))
        parts.append(reduce(operator.or_, (y != z for y, z in zip(truth, reports, strict=True))))
        if self.alone:
            no_liar, one_at_most = True, True
            for h in honest:
                no_liar, one_at_most = no_liar & h, (one_at_most & h) | no_liar
            parts.append(one_at_most)
        return reduce(operator.and_, parts)


def _moved(peak: Any, old: Any, new: Any) -> Any:
    return old != new


def _still(peak: Any, old: Any, new: Any) -> Any:
    return old == new


def as_property(name: str, preferences: str = "strict") -> Property:
    model = look_up("preferences", preferences, PREFERENCES)
    table = {
        "sp": Property(name, model, model.gains, model.gains, alone=True),
        "gsp": Property(name, model, model.accepts, model.gains, alone=False),
        "impartial": Property(name, model, _moved, _moved, alone=True),
        "non-bossy": Property(name, model, _still, _moved, alone=True),
    }
    return look_up("property", name, table)
