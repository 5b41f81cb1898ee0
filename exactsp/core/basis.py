"""What ties a `proved` to the code of a mechanism."""

from collections.abc import Iterable
from typing import Literal

Basis = Literal["source", "paths", "built-in"]

_SENTENCES: dict[Basis, str] = {
    "paths": "The function itself was followed down all of its paths.",
    "source": "The function was read from its source.",
    "built-in": "",
}


def summed_up(bases: Iterable[Basis]) -> tuple[Basis, str]:
    """One basis for several programs, and the words for it. `paths` stands for a mixture."""
    found = set(bases)
    basis: Basis = next((basis for basis in _SENTENCES if basis in found), "built-in")
    if found >= {"source", "paths"}:
        return basis, "Part of this was read from the source, and the rest followed down all paths."
    return basis, _SENTENCES[basis]
