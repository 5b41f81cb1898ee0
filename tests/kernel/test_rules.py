"""Each rule of proof accepts what it should and rejects what it should not."""

from itertools import product
from random import Random

import pytest

from exactsp.kernel import InvalidError, UnreadableError
from exactsp.kernel.formula import FALSE, TRUE, Formula, constant, variable
from exactsp.kernel.steps import State, refute

# Nodes 1 to 5: a <= 0, b <= 0, a + b >= 1, a + b >= 0, a >= 0. Node 6 is 1 and 2.
NODES = [
    {"a": "1"},
    {"b": "1"},
    {"a": "-1", "b": "-1", "": "1"},
    {"a": "-1", "b": "-1"},
    {"a": "-1"},
    [1, 2],
]
ONES = ["1", "1", "1"]


def run(required, steps):
    f = Formula()
    table = [
        f.le({name: constant(int(c))[""] for name, c in node.items()}, {}) for node in NODES[:5]
    ]
    f.required += [table[k - 1] if k > 0 else -table[-k - 1] for k in required]
    refute(f, NODES, steps)
    return True


@pytest.mark.parametrize(
    ("required", "steps"),
    [
        ([1, 2, 3], [["farkas", [1, 2, 3], ONES]]),
        ([-5, 2, 4], [["farkas", [-5, 2, 4], ["1/2", "1/2", "1/2"]]]),
        ([1, 2, 4, -5], [["tight", [1, 2, 4], ONES]]),
        (
            [1, 2, 3],
            [
                ["assume", 5],
                ["farkas", [1, 2, 3], ONES],
                ["close"],
                ["farkas", [1, 2, 3], ONES],
                ["clause", []],
            ],
        ),
    ],
)
def test_sound_proofs(required, steps):
    assert run(required, steps)


@pytest.mark.parametrize(
    ("required", "steps", "why"),
    [
        ([1, 2, 3], [], "without a contradiction"),
        ([1, 2], [["farkas", [1, 2, 3], ONES]], "without a contradiction"),
        (
            [1, 2, 4],
            [["farkas", [1, 2, 4], ONES]],
            r"step 0 \(farkas\): the sum is no contradiction",
        ),
        ([-1, -2, -3], [["farkas", [-1, -2, -3], ONES]], "no contradiction"),
        ([1, 2, 3], [["farkas", [1, 2, 3], ["1", "2", "1"]]], "do not cancel"),
        ([-1, -2, -3], [["farkas", [-1, -2, -3], ["-1", "-1", "-1"]]], "not positive"),
        ([-5], [["farkas", [-5], ["0"]]], "not positive"),
        ([1], [["farkas", [], []]], "no contradiction"),
        ([1, 2, 3], [["farkas", [6, 3], ["1", "1"]]], "not an inequality"),
        ([1, 2, -5], [["tight", [1, 2, 4], ONES]], "not known to hold"),
        ([1, 2, 3], [["tight", [1, 2, 3], ONES]], "not 0 <= 0"),
        ([-5, 2, 4], [["tight", [-5, 2, 4], ONES]], "not 0 <= 0"),
        ([1], [["clause", [2]]], "does not follow"),
        ([1], [["clause", []]], "does not follow"),
        ([1], [["close"]], "no case is open"),
        ([1], [["assume", 2], ["close"]], "the case has no contradiction"),
        ([1], [["assume", -1]], "ends inside a case"),
        (
            [1, 2],
            [["assume", 3], ["farkas", [1, 2, 3], ONES], ["close"]],
            "without a contradiction",
        ),
        # What a case learns must not outlive it.
        (
            [1, 2],
            [
                ["assume", 4],
                ["tight", [1, 2, 4], ONES],
                ["assume", -5],
                ["close"],
                ["assume", 3],
                ["farkas", [1, 2, 3], ONES],
                ["close"],
                ["close"],
            ],
            "no contradiction",
        ),
        (
            [1, 2],
            [
                ["assume", 3],
                ["farkas", [1, 2, 3], ONES],
                ["clause", [5]],
                ["close"],
                ["clause", [5]],
            ],
            "step 4",
        ),
    ],
)
def test_unsound_proofs(required, steps, why):
    with pytest.raises(InvalidError, match=why):
        run(required, steps)


@pytest.mark.parametrize(
    "step",
    [
        ["axiom"],
        [],
        "close",
        ["assume", 0],
        ["assume", 7],
        ["assume", True],
        ["assume"],
        ["close", 1],
        ["farkas", [1], []],
        ["farkas", [1], [1]],
        ["clause", 1],
    ],
)
def test_malformed_steps(step):
    with pytest.raises(UnreadableError):
        run([1], [step])


@pytest.mark.parametrize("size", range(1, 6))
def test_counts_on_every_assignment(size):
    for k, signs in product(range(size + 1), product((1, -1), repeat=size)):
        f = Formula()
        literals = [f.le(variable(str(j)), {}) for j in range(size)]
        enough = f.at_least(k, literals)
        f.required += [sign * literal for sign, literal in zip(signs, literals, strict=True)]
        assert (enough if signs.count(1) >= k else -enough) in State(f).true


def test_propagation_against_a_plain_loop():
    random = Random(0)
    for _ in range(400):
        f = Formula()
        atoms = [f.le(variable(str(j)), {}) for j in range(6)]
        literals = [*atoms, *(-atom for atom in atoms)]
        clauses = [random.sample(literals, random.randint(2, 3)) for _ in range(9)]
        state = State(f)
        for clause in clauses:
            state.learn(clause)
        for _ in range(5):
            true = {TRUE, *random.sample(literals, 2)}
            for literal in sorted(true):
                state.assume(literal)
            for clause in clauses * 13:
                if len(rest := [k for k in clause if -k not in true]) <= 1:
                    true.add(rest[0] if rest else FALSE)
            assert state.contradiction == any(-k in true for k in true)
            assert state.contradiction or state.true == true
            while state.cases:
                state._retreat()
