"""The concrete evidence behind a verdict. Each witness prints as sentences for a referee."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactsp.core.data import (
    Hyperplane,
    Point,
    Points,
    Profile,
    Sets,
    readable_hyperplane,
    show_motion,
    show_point,
)
from exactsp.core.numbers import readable, show_all
from exactsp.core.preferences import STRICT, SYMMETRIC
from exactsp.core.statements import assignments


@dataclass(frozen=True)
class Manipulation:
    """A coalition moves the hyperplane by reporting `reports` where the truth is `truth`."""

    x: Points
    truth: Profile
    reports: Profile
    coalition: tuple[int, ...]
    before: Hyperplane
    after: Hyperplane

    @property
    def liars(self) -> tuple[int, ...]:
        return tuple(i for i, value in enumerate(self.truth) if value != self.reports[i])

    def __str__(self) -> str:
        lines = [self._introduce(i) for i in self.coalition]
        noun = {0: "output", 1: "line"}.get(len(self.x[0]), "hyperplane")
        motion = show_motion(self.before, self.after)
        if len(self.coalition) == 1:
            move = self._move(self.coalition[0], "")
            lines.append(f"The {noun} {motion}, and her outcome {move}.")
        else:
            lines.append(f"The {noun} {motion}.")
            lines += [f"Agent {i}'s outcome {self._move(i, 'moves ')}." for i in self.coalition]
        if len(self.x) <= 24:
            lines.append(f"True values: {show_all(self.truth)}")
        return "\n".join(lines)

    def _introduce(self, i: int) -> str:
        place = f", at x = {show_point(self.x[i])}," if self.x[i] else ""
        report = readable(self.reports[i]) if self.reports[i] != self.truth[i] else "it"
        return f"Agent {i}{place} has true value {readable(self.truth[i])} and reports {report}."

    def _move(self, i: int, verb: str) -> str:
        move = peak, old, new = self.truth[i], self.before(self.x[i]), self.after(self.x[i])
        if old == new:
            return f"stays at {readable(old)}"
        text = f"{verb}from {readable(old)} to {readable(new)}"
        if not STRICT.gains(*move):
            return f"{text}, away from her peak"
        if not SYMMETRIC.gains(*move):
            return f"{text}, across her peak, to a side that she may prefer"
        return f"{text}, her peak" if new == peak else text


@dataclass(frozen=True)
class Outputs:
    """A profile at which there should be exactly one hyperplane, and there are none or two."""

    x: Points
    reports: Profile
    hyperplanes: tuple[Hyperplane, ...]

    def __str__(self) -> str:
        found = " and ".join(map(readable_hyperplane, self.hyperplanes))
        ending = f"the outputs are {found}" if found else "there is no output"
        return f"On the reports {show_all(self.reports)} {ending}."


@dataclass(frozen=True)
class Split:
    """An affine function, positive on the sets numbered in `above` and negative on `below`."""

    above: tuple[int, ...]
    below: tuple[int, ...]
    hyperplane: Hyperplane


@dataclass(frozen=True)
class Separation:
    """A separating hyperplane for every way to split the sets in two."""

    x: Points
    sets: Sets
    splits: tuple[Split, ...]

    def __str__(self) -> str:
        return "\n".join(
            f"{str(s.hyperplane).removeprefix('y = ')} is positive on {_sets(s.above)} "
            f"and negative on {_sets(s.below)}."
            for s in self.splits
        )


@dataclass(frozen=True)
class Overlap:
    """A split of the sets, and a point in the convex hulls of both sides."""

    x: Points
    sets: Sets
    above: tuple[int, ...]
    below: tuple[int, ...]
    point: Point
    #: One weight an agent. Those of each side sum to 1 and average its points to `point`.
    weights: tuple[Fraction, ...]

    def __str__(self) -> str:
        return (
            f"The point {show_point(self.point)} lies in the convex hull of {_sets(self.above)} "
            f"and in that of {_sets(self.below)}."
        )


def _sets(numbers: tuple[int, ...]) -> str:
    return f"set{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


@dataclass(frozen=True)
class Assignment:
    """Values of a statement's variables, at which an assertion fails or a ratio is at its worst."""

    values: dict[str, Any]
    #: That of the assertion, or the first of a ratio's function.
    line: int
    file: str
    #: Its text, or "" if there is no source. None for a ratio.
    assertion: str | None
    #: Those of the comparison that failed, if one did. For a ratio, the cost and the least.
    sides: tuple[Fraction | float | str, ...]
    #: The values that the loops of an `all(...)` in the assertion had reached.
    loops: str = ""

    def __str__(self) -> str:
        where = f"With {assignments(self.values)}, the" if self.values else "The"
        sides = [side if isinstance(side, str) else readable(side) for side in self.sides]
        if self.assertion is None:
            return f"{where} cost is {sides[0]} and the least is {sides[1]}."
        lines = [f"{where} assertion at {self.file}:{self.line} fails"]
        lines[0] += f":\n    {self.assertion}" if self.assertion else "."
        if sides:
            lead = f"For {self.loops}, its" if self.loops else "Its"
            lines.append(f"{lead} left side is {sides[0]}, and its right side is {sides[1]}.")
        elif self.loops:
            lines.append(f"It fails for {self.loops}.")
        return "\n".join(lines)


Witness = Manipulation | Outputs | Separation | Overlap | Assignment | str
