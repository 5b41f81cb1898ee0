"""Bringing out what the branches of a program have in common."""

from dataclasses import replace
from fractions import Fraction

from exactsp.geometry.linalg import solve, to_fractions, to_qs
from exactsp.programs.program import Cases, Leaf, Program
from exactsp.programs.terms import Linear


def with_plain_output(program: Program) -> Program:
    """The same function, with its output in as few results of `Cases` steps as will do.

    A function that returns `slope, 0` from many places is traced as a choice of both numbers. Here
    the intercept becomes 0 again. Only the terms of the output change.
    """
    output = program.output
    for names, step in reversed(list(program.named_steps())):
        if isinstance(step, Cases) and any(name in t.terms for t in output for name in names):
            same = _determined(names, step, program.fault)
            output = tuple(_substituted(term, same) for term in output)
    return replace(program, output=output)


def _substituted(term: Linear, values: dict[str, Linear]) -> Linear:
    parts = ((c, values.get(name, Linear.variable(name))) for name, c in term.terms.items())
    return Linear.combine(parts, term.constant)


def _determined(names: list[str], step: Cases, fault: Linear) -> dict[str, Linear]:
    """The results that are the same term in earlier values at every leaf that has an output."""
    leaves = [
        dict(zip(names, (step.inputs[j] for j in node.results), strict=True))
        for node in step.nodes
        if isinstance(node, Leaf)
    ]
    faults = (_substituted(fault, leaf) for leaf in leaves)
    leaves = [leaf for leaf, f in zip(leaves, faults, strict=True) if f.terms or f.constant <= 0]
    found: dict[str, Linear] = {}
    free: list[str] = []
    for name in names if leaves else ():
        first, rows = leaves[0], list[list[Fraction]]()
        for leaf in leaves[1:]:
            gaps = [leaf[k] - first[k] for k in (*free, name)]
            rows.append([gap.constant for gap in gaps])
            used = sorted({k for gap in gaps for k in gap.terms})
            rows += ([gap.terms.get(k, Fraction(0)) for gap in gaps] for k in used)
        factors = to_fractions(_solution(rows, len(free)))
        moves = zip(factors, (Linear.variable(k) - first[k] for k in free), strict=False)
        guess = first[name] + Linear.combine(moves)
        if all(_substituted(guess, leaf).key == leaf[name].key for leaf in leaves):
            found[name] = guess
        else:
            free.append(name)
    return found


def _solution(rows: list[list[Fraction]], width: int) -> list[object]:
    if not rows or not width:
        return []
    return solve([to_qs(row[:-1]) for row in rows], to_qs(row[-1] for row in rows), width) or []
