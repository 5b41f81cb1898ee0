"""The polyhedron on which a formula holds for the same reasons as at one of its solutions."""

from collections.abc import Iterator
from functools import cache
from itertools import islice

from exactsp.programs.smt import Model
from exactsp.programs.terms import Condition, Formula, Linear, relates


def variables_of(condition: Condition) -> list[str]:
    names: dict[str, None] = {}
    stack, seen = [condition], set[Formula]()
    while stack:
        if isinstance(part := stack.pop(), Linear):
            names.update(dict.fromkeys(part.terms))
        elif isinstance(part, Formula) and part not in seen:
            seen.add(part)
            stack += part.parts
    return list(names)


def piece(condition: Condition, model: Model) -> list[Linear]:
    """Terms that are at most 0 at the model.

    The condition holds wherever they all are, provided that those below 0 there are still below.
    """

    @cache
    def holds(f: Formula) -> bool:
        if isinstance(f.parts[0], Linear):
            return bool(relates(f.parts[0].at(model), f.operator))
        return (
            not holds(f.parts[0]) if f.operator == "not" else _enough(f) <= sum(map(holds, f.parts))
        )

    def reasons(f: Formula) -> Iterator[Formula]:
        """As few of its parts as decide it."""
        if f.operator == "not":
            return iter(f.parts)
        needed = _enough(f) if holds(f) else len(f.parts) - _enough(f) + 1
        return islice((part for part in f.parts if holds(part) == holds(f)), needed)

    terms: list[Linear] = []
    stack, seen = [condition] if isinstance(condition, Formula) else [], set[Formula]()
    while stack:
        if (f := stack.pop()) in seen:
            continue
        seen.add(f)
        if not isinstance(term := f.parts[0], Linear):
            stack += reasons(f)
        elif f.operator != "==":
            terms.append(term if holds(f) else term * -1)
        else:
            terms += [side for side in (term, term * -1) if side.at(model) <= 0]
    return terms


def _enough(f: Formula) -> int:
    """How many of its parts must hold."""
    return {"and": len(f.parts), "or": 1}.get(f.operator, f.k)
