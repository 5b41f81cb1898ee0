"""Lemma 4: the CRM mechanisms of Theorem 2 are generalized resistant lines."""

from collections.abc import Iterator
from typing import Any

from exactsp import crm, grh, prove
from exactsp.claims import Depth, Findings, claim, every, for_all, repaired
from proofs_checks.support import clockwise, designs, words


def resistant_lines(n: int, groups: list[list[int]]) -> Iterator[Any]:
    """Every GRL whose sets are what these groups have to the left and to the right of a cut."""
    for cut in range(1, n):
        for one in groups:
            for other in groups:
                sets = [i for i in one if i < cut], [i for i in other if i >= cut]
                if all(sets):
                    yield from (grh(sets=sets, ranks=ranks) for ranks in designs.all_ranks(sets))


def likeliest_line(rule: Any, n: int) -> Any:
    """The GRL that agrees with the rule on the longest run of some fixed profiles."""
    x = designs.triangular(n)
    trials = [[(i + 2) ** (k + 3) * (k + 1) % 101 for i in range(n)] for k in range(60)]
    outputs = [rule(x, y) for y in trials]

    def agreement(line: Any) -> int:
        return next((k for k, y in enumerate(trials) if line(x, y) != outputs[k]), len(trials))

    return max(resistant_lines(n, [list(rule.sources), list(rule.targets)]), key=agreement)


@claim(
    "lemma-4",
    "The CRM mechanisms of Theorem 2 are GRL mechanisms.",
    expected="corrected",
    erratum="It needs the line through the directing point, and the proof has two wrong ranks. For "
    "S = S', n even and a left outer median the ranks are (1, |R|), not (|L|, 1). For |S| = 1 and "
    "n even the rank in R is n/2 - |L|, not n/2 - 1 - |S|.",
    summary=(
        "The CRM mechanisms of Theorem 2 are resistant lines",
        "Those CRMs are resistant lines",
    ),
    printed_in="Section 3.2.2",
)
def check(depth: Depth) -> Findings:
    formula = crm(sources=[0, 2], targets=[1], intercept="left")
    yield for_all(
        "with the printed intercept, case 3 is a GRL",
        "x = 0 1 3, against every GRL there, for all real reports",
        [formula],
        lambda rule: any(
            prove(rule, "0 1 3", same_as=line).holds
            for line in dict.fromkeys(resistant_lines(3, [[0, 1, 2], [0], [1], [2]]))
        ),
        explain=lambda rule: f"No resistant line is the same as {words.setting(rule, '0 1 3')}.",
    )
    yield prove(crm, "0 1 2 3", same_as=grh(sets=[[0, 1], [2, 3]], ranks=[2, 1]))
    single = crm(sources=[0], targets=range(1, 6))
    yield prove(single, range(6), same_as=grh(sets=[[0], range(1, 6)], ranks=[1, 1]))
    even = range(2, depth.pick(7, 13), 2)
    where = f"x = 0 1 3 6 ... with n even up to {even[-1]}; all real reports"
    halves = (
        prove(
            crm,
            designs.triangular(n),
            same_as=grh(sets=[range(n // 2), range(n // 2, n)], ranks=[1, n // 2]),
        )
        for n in even
    )
    yield repaired(every("crm with S = S' is the (L, R, 1, |R|) line", where, halves))
    singles = (
        prove(
            crm(sources=[i], targets=[j for j in range(n) if j != i]),
            designs.triangular(n),
            same_as=grh(sets=[[i], range(i + 1, n)], ranks=[1, n // 2 - i]),
        )
        for n in even
        for i in range(n // 2)
    )
    yield repaired(every("crm with S = {i} is the ({i}, R, 1, n/2 - |L|) line", where, singles))
    sizes = range(2, depth.pick(5, 8))
    matches = (
        prove(rule, designs.triangular(n), same_as=likeliest_line(rule, n))
        for n in sizes
        for _, sources, targets in clockwise.cases(n)
        for rule in clockwise.readings(sources, targets)
    )
    scope = f"every case and choice of medians with 2 to {sizes[-1]} agents; all real reports"
    yield repaired(every("crm through the directing point is some GRL", scope, matches))
