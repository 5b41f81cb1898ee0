"""L1 regression weighted by the square roots of the leverages."""

from dataclasses import dataclass
from math import isqrt
from typing import Any

from exactsp.core.data import Points
from exactsp.geometry.linalg import to_q
from exactsp.geometry.squares import LeastSquares
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.mechanisms.erm import ErmRule, l1


def leverage_weights(x: Points) -> list[int]:
    """The least integers w with w^2 >= 2^40 n h, for each agent's leverage h."""
    runs = LeastSquares(x).scaled_leverages(len(x) << 40)
    return [isqrt((square - 1) // scale) + 1 for squares, scale in runs for square in squares]


@dataclass(frozen=True, repr=False)
class LeverageL1(Mechanism):
    """L1 weighted by root leverage: group strategyproof, and within d + 2 of the least RSS.

    >>> leverage_l1([0, 1, 2, 3, 4, 5, 6, 7, 8, 24], [0] * 9 + [1])
    (Fraction(1, 21), Fraction(-1, 7))
    """

    name = "leverage_l1"

    def _bind(self, x: Points) -> Rule:
        return _LeverageRule(self, x)


class _LeverageRule(ErmRule):
    def __init__(self, mechanism: LeverageL1, x: Points) -> None:
        super().__init__(l1(weights=leverage_weights(x)), x, to_q(-1), to_q(1))
        self.mechanism = mechanism

    def _stated(self) -> dict[str, Any]:
        return {}  # the kernel works out the weights for itself


leverage_l1 = LeverageL1()
