"""What `efficiency` answers: a bracket on a ratio of squared losses."""

import math
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from exactsp.core.basis import Basis
from exactsp.core.data import Hyperplane, Points, Profile, readable_hyperplane, show_points
from exactsp.core.numbers import Extended, readable, show, show_all
from exactsp.core.results import Certificate, Displayed, Verdict

_MOST_SHOWN = 24


@dataclass(frozen=True)
class Data:
    """Reports, and the hyperplane that the mechanism fits to them."""

    x: Points = field(repr=False)
    y: Profile
    hyperplane: Hyperplane
    least_squares: Hyperplane


@dataclass(frozen=True)
class Family:
    """The data `base + t * direction`. Their ratio passes every bound as t tends to `limit`."""

    base: Profile
    direction: Profile
    #: 0 or infinity.
    limit: Extended

    def __call__(self, t: Fraction) -> Profile:
        return tuple(b + t * d for b, d in zip(self.base, self.direction, strict=True))

    def __str__(self) -> str:
        return (
            f"On y = ({show_all(self.base)}) + t ({show_all(self.direction)}), the ratio passes "
            f"every bound as t {'grows' if self.limit else 'falls to 0'}."
        )


@dataclass(frozen=True, kw_only=True)
class Efficiency(Displayed):
    """Bounds on the worst ratio, over all real data, of a squared loss to the least one."""

    mechanism: str
    x: Points = field(repr=False)
    lower: Extended
    #: None if no upper bound was proved.
    upper: Extended | None = None
    #: Whether the bracket is on the best strategyproof mechanism, with `mechanism` at `upper`.
    best: bool = False
    #: Data whose ratio is `lower` or, where there is a `family`, one of its members.
    witness: Data | None = None
    #: For an unbounded ratio that no one data set was found to attain.
    family: Family | None = None
    #: How the ends were reached, or why there is no upper one.
    reason: str = ""
    #: What ties the upper end to the mechanism's code; None if there is no such end.
    basis: Basis | None = None
    certificate: Certificate | None = field(default=None, repr=False, compare=False)

    @property
    def scope(self) -> str:
        return f"{show_points(self.x)}; all real data"

    @property
    def verdict(self) -> Verdict:
        """`proved` if there is an upper bound, however far it is from the lower one."""
        return "unknown" if self.upper is None else "proved"

    @property
    def headline(self) -> str:
        subject = "the best strategyproof mechanism" if self.best else self.mechanism
        if self.lower == math.inf:
            return f"proved: at worst, {subject} has inf times the least squared loss"
        size = bracket_text(self.lower, self.upper)
        ending = ", and no upper bound was proved" * (self.upper is None)
        return (
            f"{self.verdict}: at worst, {subject} has {size} times the least squared loss{ending}"
        )

    def __str__(self) -> str:
        lines = [self.headline, str(self.family or "")]
        if self.best and self.upper is not None:
            designed = self.mechanism.startswith("sign_rule")
            name = "The sign rule that `exactsp design` finds" if designed else self.mechanism
            lines.append(f"{name} achieves the upper end.")
        if (data := self.witness) and self.upper != 1:
            if len(data.y) > _MOST_SHOWN:
                lines.append(
                    "The worst data found are too long to print; --json or --plot has them."
                )
            else:
                lines += [
                    f"{'One member' if self.family else 'Worst data'}: y = {show_all(data.y)}",
                    f"There it gives {readable_hyperplane(data.hyperplane)}, and least squares "
                    f"{readable_hyperplane(data.least_squares)}.",
                ]
        return "\n".join(filter(None, [*lines, f"Scope: {self.scope}.", self.reason]))


def bracket_text(lower: Extended, upper: Extended | None) -> str:
    if upper is None:
        return f"at least {_rounded(lower, ROUND_FLOOR)}"
    if lower == upper:
        return f"exactly {readable(lower)}"
    return f"from {_rounded(lower, ROUND_FLOOR)} to {_rounded(upper, ROUND_CEILING)}"


def _rounded(value: Extended, rounding: str) -> str:
    """Eight digits, rounded outwards so that a printed bracket is true.

    >>> _rounded(Fraction(10, 3), ROUND_CEILING), _rounded(Fraction(5, 2), ROUND_FLOOR)
    ('3.3333334', '2.5')
    """
    if isinstance(value, float):
        return show(value)
    context = Context(prec=8, rounding=rounding)
    return f"{context.divide(Decimal(value.numerator), Decimal(value.denominator)):g}"
