"""The two conditions of Lemma 13 and Theorem 14, read off an agent's audit."""

from itertools import pairwise
from typing import Any


def is_clamp(agent: Any) -> bool:
    return agent.lower is not None


def is_identity_or_locally_constant(agent: Any) -> bool:
    """Continuous, and at each report either equal to it or constant nearby."""
    lines = [piece for piece in agent.pieces if piece.start != piece.end]
    return all(
        piece.slope == 0 or (piece.slope, piece.offset) == (1, 0) for piece in lines
    ) and all(
        left(left.end) == agent.outcome_at(left.end) == right(left.end) == left.end
        for left, right in pairwise(lines)
    )


ROUNDING = (
    "Give one agent the nearer of 0 and 2 to her report. Under absolute distance she cannot gain "
    "by lying, yet her outcome jumps at 1, so it is no clamp."
)


def rounding(x: Any, y: Any) -> Any:
    """The nearer of 0 and 2. Under absolute distance nobody gains by lying to it."""
    return (0 if y[0] <= 1 else 2,)
