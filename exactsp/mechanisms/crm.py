"""Clockwise repeated median lines, under both of the paper's definitions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from exactsp.core.data import Points, as_agents, require_agents
from exactsp.core.errors import DesignError, look_up
from exactsp.core.numbers import show
from exactsp.mechanisms.base import Explicit
from exactsp.mechanisms.baselines import counted_slopes
from exactsp.tracing.values.selection import first_match, kth, median, median_rank

if TYPE_CHECKING:
    from exactsp.geometry.slopes import Slopes


@dataclass(frozen=True, repr=False)
class Crm(Explicit):
    """The clockwise repeated median from `sources` to `targets` (by default, everyone).

    With `intercept="directing"` the line passes through the directing point: of the sources whose
    median angle is the directing angle, the one with the lowest number.
    """

    sources: tuple[int, ...] | None = None
    targets: tuple[int, ...] | None = None
    inner: str = "left"
    outer: str = "left"
    intercept: str = "directing"
    name = "crm"

    def __post_init__(self) -> None:
        for option in ("sources", "targets"):
            if getattr(self, option) is not None:
                self._set(**{option: as_agents(getattr(self, option), option)})
        sides = dict.fromkeys(("left", "right"))
        look_up("inner median", self.inner, sides)
        look_up("outer median", self.outer, sides)
        look_up("intercept", self.intercept, {"directing": None} | sides)

    def _sets(self, x: Points) -> tuple[tuple[int, ...], tuple[int, ...]]:
        everyone = tuple(range(len(x)))
        return self.sources or everyone, self.targets or everyone

    def _check(self, x: Points) -> dict[str, Any]:
        self._require_dimension(x, 1)
        sources, targets = self._sets(x)
        require_agents([sources, targets], x)
        first: dict[Any, int] = {}
        for i in sorted({*sources, *targets}):
            if first.setdefault(x[i], i) != i:
                raise DesignError(
                    f"crm needs distinct x, and agents {first[x[i]]} and {i} "
                    f"have equal x = {show(x[i][0])}"
                )
        if len(targets) == 1 and targets[0] in sources:
            raise DesignError(f"crm has no angle from agent {targets[0]}: she is her only target")
        return self._options() | {"sources": sources, "targets": targets}

    def _compute(self, x: Points, y: Sequence[Any]) -> Sequence[Any]:
        """Angles order as the pairs (the target is to the right, slope), so x fixes each side."""
        if counted := counted_slopes(x, y):
            return self._by_counting(x, y, counted)
        sources, targets = self._sets(x)
        leftward: dict[int, Any] = {}
        rightward: dict[int, Any] = {}
        for i in sources:
            left = [j for j in targets if x[j] < x[i]]
            right = [j for j in targets if x[j] > x[i]]
            side, k = _median_angle(left, right, self.inner)
            slopes = [(y[j] - y[i]) / (x[j][0] - x[i][0]) for j in side]
            (leftward if side is left else rightward)[i] = kth(slopes, k)
        rivals, k = _median_angle(leftward, rightward, self.outer)
        slope = kth(rivals.values(), k)
        if self.intercept != "directing":
            return slope, median([y[i] - slope * x[i][0] for i in sources], self.intercept)
        return slope, first_match(slope, [(m, y[i] - slope * x[i][0]) for i, m in rivals.items()])

    def _by_counting(self, x: Points, y: Sequence[Any], slopes: "Slopes") -> Sequence[Any]:
        """The same line, without a list of the slopes."""
        from exactsp.geometry.slopes import Pick, PickedSlopes

        sources, targets = self._sets(x)
        partners = slopes.partners(targets)
        leftward: dict[int, Pick] = {}
        rightward: dict[int, Pick] = {}
        for i in sources:
            left, right = map(range, partners[i])
            side, k = _median_angle(left, right, self.inner)
            if side is left:
                leftward[i] = Pick("left", k, k)
            else:
                rightward[i] = Pick("right", k, k)
        rivals, k = _median_angle(leftward, rightward, self.outer)
        slope, i = PickedSlopes(slopes, rivals, targets).kth(k)
        if self.intercept != "directing":
            order = list(filter(set(sources).__contains__, slopes.by_intercept(slope)))
            i = order[median_rank(len(order), self.intercept) - 1]
        return slope, y[i] - slope * x[i][0]


def _median_angle(left: Any, right: Any, side: str) -> tuple[Any, int]:
    """The group that holds the median angle, and its rank there."""
    k = median_rank(len(left) + len(right), side)
    return (left, k) if k <= len(left) else (right, k - len(left))


crm = Crm()
