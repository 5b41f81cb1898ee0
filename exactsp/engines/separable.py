"""The commands about publicly separable sets."""

from typing import Any

from exactsp.certificates.sealing import separation_certificate, wanted
from exactsp.core.data import Sets, as_points, as_sets, require_agents, show_points
from exactsp.core.results import Result
from exactsp.core.witnesses import Separation
from exactsp.geometry.choosing import choose_sets
from exactsp.geometry.separability import separate
from exactsp.mechanisms.base import literal


def separable(points: Any, sets: Any, *, certificate: bool = False) -> Result:
    """Are these sets of agents well separable? The witness shows it either way.

    >>> print(separable([0, 1, 2], [[0, 2], [1]]).witness)
    The point 1 lies in the convex hull of set 1 and in that of set 0.
    """
    x, family = as_points(points), as_sets(sets)
    require_agents(family, x)
    witness = separate(x, family)
    shown = literal(family) if sum(map(len, family)) <= 30 else "given"
    return Result(
        verdict="proved" if isinstance(witness, Separation) else "refuted",
        statement=f"the sets {shown} are well separable",
        scope=f"{show_points(x)}; every split of the sets",
        witness=witness,
        certificate=separation_certificate(witness) if wanted(certificate) else None,
    )


def separable_sets(points: Any) -> Sets:
    """The d + 1 publicly separable sets that `grh` uses by default.

    >>> separable_sets([0, 5, 1, 9])
    ((0, 2), (1, 3))
    """
    return choose_sets(as_points(points))
