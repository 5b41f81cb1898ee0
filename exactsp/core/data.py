"""Public points, profiles of reports, sets of agents and hyperplanes."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from numbers import Integral
from typing import Any

from exactsp.core.bulk import exact_column, exact_rows
from exactsp.core.errors import DesignError, InputError, printable
from exactsp.core.numbers import (
    approximate,
    exact,
    is_frame,
    is_long,
    is_sequence,
    listed,
    show,
    vector,
    whole,
)

Point = tuple[Fraction, ...]
Points = tuple[Point, ...]
Profile = tuple[Fraction, ...]
Sets = tuple[tuple[int, ...], ...]
#: The labels that pandas gives to rows, as numbers or text.
Index = tuple[float | str, ...]


def as_points(points: Any) -> Points:
    """Points from rows, a flat list (d = 1), text ("0,0 1,0"), or a count of agents (d = 0)."""
    if (quick := exact_rows(points)) is not None:
        return quick
    rows = []
    for i, row in enumerate(point_entries(points)):
        try:
            rows.append(tuple(map(exact, row)))
        except InputError as error:
            raise InputError(f"point {i}: {error}") from None
        if len(rows[i]) != len(rows[0]):
            raise InputError(
                f"point {i} has {count(len(rows[i]), 'coordinate')} but point 0 has {len(rows[0])}"
            )
    if not rows:
        raise InputError("there are no points")
    return tuple(rows)


def point_entries(points: Any) -> list[Sequence[Any]]:
    """The coordinates of each point as they were given, not yet read as numbers."""
    if isinstance(points, Integral):
        return [()] * whole(points, "the number of agents", 1)
    if isinstance(points, str):
        return [word.split(",") for word in points.split()]
    if hasattr(points, "rows") and hasattr(points, "tolist"):  # a sympy matrix, over its cells
        points = points.tolist()
    return [_entries(row) for row in listed(points, "the points")]


def _entries(row: Any) -> Sequence[Any]:
    if isinstance(row, tuple | list):
        return row
    return listed(row, "a row") if is_sequence(row) else (row,)


def profile_entries(values: Any, what: str) -> list[Any]:
    """The values as they were given, from text, a flat list or a single column."""
    if isinstance(values, str):
        return values.split()
    rows = list(map(_entries, listed(values, what)))
    for i, row in enumerate(rows):
        if len(row) != 1:
            raise InputError(f"{what} must be one column, but its row {i} has {len(row)} values")
    return [row[0] for row in rows]


def as_profile(values: Any, x: Points, what: str = "y") -> Profile:
    y = exact_column(values) or vector(profile_entries(values, what), what)
    if len(y) != len(x):
        raise InputError(f"{what} has {count(len(y), 'value')} for {count(len(x), 'point')}")
    return y


def indexes_of(data: Any) -> dict[str, Index]:
    """A pandas object's index, or those that a table or a mechanism was made from, by role."""
    if hasattr(data, "iloc"):
        labels = data.index.tolist()
        return {"rows": tuple(labels if data.index.dtype.kind in "iuf" else map(str, labels))}
    return getattr(data, "_indexes", {})


def require_same_order(*given: Any) -> None:
    """Refuse pandas objects that pair one way by position and another way by their indexes."""
    indexes = [index for data in given for index in indexes_of(data).values()]
    if not all(one == other or _in_step(one, other) for one, other in combinations(indexes, 2)):
        raise InputError(
            "the indexes of the pandas objects are in different orders: pair the rows by "
            "label with .sort_index() on each, or by position with .to_numpy()"
        )


def _in_step(one: Index, other: Index) -> bool:
    """Whether the labels of the shorter index come in the order of the longer, if it has them all.

    Text labels that overlap only in part may differ by one lag. Numbers may overlap by chance.
    """
    short, long = sorted((one, other), key=len)
    if Counter(short) <= Counter(long):
        rest = iter(long)
        return all(label in rest for label in short)
    places = {label: k for k, label in enumerate(long) if isinstance(label, str)}
    return len({k - places[label] for k, label in enumerate(short) if label in places}) < 2


def as_agents(agents: Any, what: str) -> tuple[int, ...]:
    """A nonempty set of agents, in increasing order."""
    members = sorted(whole(i, f"an agent in {what}") for i in listed(agents, what))
    if not members:
        raise InputError(f"{what} is empty")
    if len(set(members)) < len(members):
        raise InputError(f"{what} names an agent twice")
    return tuple(members)


def as_sets(sets: Any) -> Sets:
    """Nonempty, pairwise disjoint sets of agents."""
    family = tuple(as_agents(s, f"set {t}") for t, s in enumerate(listed(sets, "the sets")))
    if not family:
        raise InputError("there are no sets")
    home: dict[int, int] = {}
    for t, members in enumerate(family):
        for i in members:
            if home.setdefault(i, t) != t:
                raise InputError(f"sets {home[i]} and {t} overlap: both hold agent {i}")
    return family


def require_agents(sets: Sequence[Sequence[int]], x: Points) -> None:
    last = max(max(members) for members in sets)
    if last >= len(x):
        raise DesignError(f"there is no agent {last}: the agents are 0 to {len(x) - 1}")


def with_value(y: Profile, i: int, value: Fraction) -> Profile:
    return (*y[:i], value, *y[i + 1 :])


def outcome(coefficients: Sequence[Any], point: Point) -> Any:
    """The height of a hyperplane over a point, for numbers and symbolic terms alike."""
    total = coefficients[-1]
    for slope, coordinate in zip(coefficients[:-1], point, strict=True):
        total = total + slope * coordinate
    return total


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def show_point(point: Point) -> str:
    return show(point[0]) if len(point) == 1 else f"({', '.join(map(show, point))})"


def show_points(x: Points) -> str:
    """The agents and their points, as a verdict's scope names them."""
    agents, d = count(len(x), "agent"), len(x[0])
    if d == 0:
        return f"{agents} with d = 0"
    if len(x) > 12:
        return f"{agents} at the given points with d = {d}"
    return f"{agents} at x = {' '.join(map(show_point, x))}"


@dataclass(frozen=True)
class Hyperplane:
    """y = slopes . x + intercept.

    >>> print(Hyperplane((Fraction(1, 10),), Fraction(7, 5)))
    y = x/10 + 7/5
    """

    slopes: tuple[Fraction, ...]
    intercept: Fraction

    @classmethod
    def of(cls, coefficients: Any, names: tuple[str, ...] = ()) -> "Hyperplane":
        """From what a mechanism returns: the slopes, then the intercept."""
        *slopes, intercept = vector(coefficients, "the coefficients")
        plane = cls(tuple(slopes), intercept)
        if names:  # of the predictors; they are no part of its value
            vars(plane)["_names"] = names
        return plane

    @property
    def coefficients(self) -> tuple[Fraction, ...]:
        return (*self.slopes, self.intercept)

    def __call__(self, point: Any) -> Fraction:
        """The outcome at a point. A bare number will do for d = 1, and pandas' rows go by name."""
        names = vars(self).get("_names", ())
        if hasattr(point, "iloc") and not is_frame(point):
            point = _by_name(point, point.index, names)
        elif isinstance(point, tuple):
            point = _by_name(point, getattr(point, "_fields", ()), names)
        (x,), d = as_points([point]), len(self.slopes)
        if len(x) != d:
            raise InputError(
                f"the point has {count(len(x), 'coordinate')}, and the fit has d = {d}"
            )
        height: Fraction = outcome(self.coefficients, x)
        return height

    def __str__(self) -> str:
        return _equation(self, _exact_term)


def _by_name(point: Any, given: Iterable[Any], names: tuple[str, ...]) -> Any:
    """Its entries under these names, in any case. With none of them, it can only go by position."""
    labels = tuple(printable(str(label)) for label in given)
    if labels != names and not set(names) <= set(labels):
        labels, names = (tuple(map(str.casefold, words)) for words in (labels, names))
    if labels == names or set(labels).isdisjoint(names):
        return point
    for name in names:
        if labels.count(name) != 1 or names.count(name) != 1:
            raise InputError(
                f"the point must have one entry named {name}, as it goes by name; "
                ".to_numpy() gives it by position"
            )
    entries = listed(point, "the point")
    return [entries[labels.index(name)] for name in names]


def readable_hyperplane(plane: Hyperplane) -> str:
    """The exact equation, with a decimal one beside it if a coefficient is long."""
    if not any(map(is_long, plane.coefficients)):
        return str(plane)
    return f"{plane} (about {_equation(plane, lambda c, name: f'{approximate(c)} {name}'.strip())})"


def show_motion(before: Hyperplane, after: Hyperplane) -> str:
    old, new = readable_hyperplane(before), readable_hyperplane(after)
    return f"stays at {old}" if before == after else f"moves from {old} to {new}"


def _exact_term(size: Fraction, name: str) -> str:
    if not name:
        return show(size)
    top = name if size.numerator == 1 else show(size.numerator) + name
    return top if size.denominator == 1 else f"{top}/{show(size.denominator)}"


def _equation(plane: Hyperplane, term: Callable[[Fraction, str], str]) -> str:
    d = len(plane.slopes)
    names = ["x"] if d == 1 else [f"x{k + 1}" for k in range(d)]
    text = ""
    for c, name in zip(plane.coefficients, [*names, ""], strict=True):
        if c:
            text += (" - " if c < 0 else " + ") if text else ("-" if c < 0 else "")
            text += term(abs(c), name)
    return f"y = {text or 0}"
