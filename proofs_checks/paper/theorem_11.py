"""Theorem 11: the additive family is impartial, and for d = 1 there is nothing else."""

from itertools import combinations
from typing import Any

from exactsp import impartial, prove, strategies
from exactsp.claims import (
    Depth,
    Findings,
    aside,
    claim,
    equal,
    every,
    for_all,
    for_samples,
    needs,
    reworded,
)
from proofs_checks.support import designs, words
from proofs_checks.support.oracles import additive_dimension, impartial_dimension


def kinked(i: int, d: int) -> Any:
    return lambda report: [abs(report - i) if k else max(report, i) * (i + 1) for k in range(d)]


def dimensions(x: designs.Points, m: int = 3) -> tuple[int, int]:
    return impartial_dimension(x, m), additive_dimension(x, m)


def all_are_additive(x: designs.Points) -> bool:
    return len(set(dimensions(x))) == 1


def in_words(found: tuple[int, int]) -> str:
    return f"{found[0]} for the impartial mechanisms and {found[1]} for the additive ones"


def not_all_additive(x: designs.Points) -> str:
    return f"For {words.agents(x)}, the dimension is {in_words(dimensions(x))}."


@claim(
    "theorem-11",
    "The additive family is impartial, and for admissible d = 1 it is all of them.",
    summary=(
        "Additive mechanisms are impartial, and for d = 1 no others are",
        "Impartial is additive for d = 1",
    ),
    printed_in="Section 3.3",
)
def check(depth: Depth) -> Findings:
    proofs = (
        prove(impartial([kinked(i, len(x[0])) for i in range(len(x))], c=2), x, "impartial")
        for x in designs.general(depth)
    )
    scope = "piecewise-linear g_i on designs with d = 0 to 3; all real reports"
    yield every("the additive family is impartial", scope, proofs)
    statement, most = (
        "the impartial mechanisms and the additive family have one dimension",
        depth.pick(4, 5),
    )
    line = designs.points("0 1 2 3 5 8")
    admissible = (x for n in range(1, most + 1) for x in combinations(line, n))
    scope = f"up to {most} of the points 0 1 2 3 5 8; a grid of 3 values"
    yield for_all(statement, scope, admissible, all_are_additive, explain=not_all_additive)
    generated = strategies.admissible_points(max_agents=most)
    scope = "generated admissible points; a grid of 3 values"
    yield for_samples(
        statement,
        scope,
        generated,
        all_are_additive,
        examples=depth.pick(20, 200),
        explain=not_all_additive,
    )
    for text, stated in {
        "0 1 3 7": (10, 10),
        "0 0 3": (12, 8),
        "0,0 1,0 0,1 2,3": (43, 19),
    }.items():
        found, scope = dimensions(designs.points(text)), f"x = {text}; a grid of 3 values"
        sizes = equal(
            "the dimension of (all impartial, additive)", scope, found, stated, words=in_words
        )
        where = f"{words.agents(designs.points(text))}; a grid of 3 values"
        yield aside(reworded(sizes, statement=f"the dimension is {in_words(stated)}", scope=where))
    for hypothesis, text in (("admissibility", "0 0"), ("d = 1", "0,0 1,0 0,1")):
        yield needs(
            hypothesis,
            for_all(
                statement,
                "a grid of 3 values",
                [designs.points(text)],
                all_are_additive,
                explain=not_all_additive,
            ),
        )
