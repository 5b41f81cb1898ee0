"""Past the paper: a group strategyproof mechanism reads only the signs of the residuals."""

from collections.abc import Callable
from functools import cache
from typing import Any

from exactsp import impartial, l1, ols, prove
from exactsp.claims import Depth, Findings, claim, for_all, needs
from proofs_checks.support import catalogue, designs, words
from proofs_checks.support.clamps import rounding
from proofs_checks.support.oracles import height

#: Which moves of one agent must change no outcome, by her residual before and after.
Moves = Callable[[Any, Any], bool]


def same_side(before: Any, after: Any) -> bool:
    return bool(before != 0 and before * after >= 0)


def noticed(moves: Moves, rule: Any, x: Any) -> str:
    """The first such move that changes an outcome, from the profiles of a grid; "" if none does."""

    @cache
    def outcomes(y: Any) -> list[Any]:
        plane = rule(x, y)
        return [height(plane, point) for point in x]

    changes = (
        f"on the reports {words.values(y)}, agent {i} has outcome {outcome}, "
        f"and changes an outcome by reporting {report}"
        for y in designs.profiles(len(x), "0 1 3")
        for i, outcome in enumerate(outcomes(y))
        for report in (outcome, *designs.rationals("0 1 3"))
        if moves(y[i] - outcome, report - outcome)
        and outcomes((*y[:i], report, *y[i + 1 :])) != outcomes(y)
    )
    return next(changes, "")


def agree(
    case: Any,
    preferences: str = "strict",
    parts: tuple[str, ...] = ("sp", "non-bossy"),
    moves: Moves = same_side,
) -> bool:
    gsp, *others = (
        prove(case[0], case[1], name, preferences=preferences) for name in ("gsp", *parts)
    )
    decided = all(result.verdict != "unknown" for result in (gsp, *others))
    return decided and gsp.holds == all(r.holds for r in others) == (not noticed(moves, *case))


def conditions(
    case: Any, preferences: str = "strict", parts: Any = (), moves: Moves = same_side
) -> str:
    gsp, sp, quiet = (
        words.whether(prove(case[0], case[1], name, preferences=preferences).holds)
        for name in ("gsp", "sp", "non-bossy")
    )
    third = noticed(moves, *case) or "no such move on the grid changes an outcome"
    return (
        f"Take {words.setting(*case)}. It {gsp} group strategyproof. It {sp} strategyproof and it "
        f"{quiet} non-bossy. As for the third condition, {third}."
    )


@claim(
    "same-side",
    "These are the same: group strategyproof; strategyproof and non-bossy; no outcome changes "
    "when an agent off the hyperplane moves her report to the same side of it, or onto it.",
    summary=("GSP means reading only the signs of the residuals", "GSP reads only signs"),
)
def check(depth: Depth) -> Findings:
    statement = "the three conditions agree"
    scope = "mechanisms of every family; the first two for all real reports, the third on 0 1 3"
    yield for_all(statement, scope, catalogue.mechanisms(depth), agree, explain=conditions)

    def changed(name: str, rule: Any, x: str, **change: Any) -> Any:
        case = rule, designs.points(x)
        return for_all(
            statement,
            name,
            [name],
            lambda _: agree(case, **change),
            explain=lambda _: conditions(case, **change),
        )

    weak = changed("l1 for two agents, with weak preferences", l1, ". .", preferences="weak")
    yield needs("strictness of preferences", weak)
    near = changed("rounding, with symmetric preferences", rounding, ".", preferences="symmetric")
    yield needs("allowing every single-peaked preference", near)
    bossy = changed("an impartial mechanism", impartial, "0 1", parts=("sp",))
    yield needs("non-bossiness, in the second,", bossy)
    mean = changed("the mean of two", ols, ". .", parts=("non-bossy",))
    yield needs("strategyproofness, in the second,", mean)
    on = changed("the median of three", l1, ". . .", moves=lambda old, new: old * new >= 0)
    yield needs("being off the hyperplane, in the third,", on)
    across = changed("the median of three", l1, ". . .", moves=lambda old, new: old != 0)
    yield needs("not crossing the hyperplane, in the third,", across)
