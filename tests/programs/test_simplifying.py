from fractions import Fraction as F
from itertools import product
from random import Random

from exactsp.programs.program import Diagram, Program
from exactsp.programs.simplifying import with_plain_output
from exactsp.programs.terms import Linear

A, B, SLOPE, INTERCEPT, FAULT = (Linear.variable(str(k)) for k in range(5))


def choice(*leaves):
    """The first leaf where a < -1, the next where a < 0, and so on."""
    diagram = Diagram()
    node = diagram.leaf(list(map(Linear.of, leaves[-1])))
    for k, leaf in reversed(list(enumerate(leaves[:-1]))):
        node = diagram.fork(A + 1 - k, "<", diagram.leaf(list(map(Linear.of, leaf))), node)
    return Program(2, (diagram.step(node),), (SLOPE, INTERCEPT), FAULT)


def intercept(*leaves):
    return with_plain_output(choice(*leaves)).output[1].key


def test_what_every_branch_shares_comes_out():
    assert intercept((A, 3, 0), (B, 3, 0), (0, 0, 1)) == Linear.of(3).key
    assert intercept((A, 1 - 2 * A, 0), (B, 1 - 2 * B, 0), (0, 1, 0)) == (1 - 2 * SLOPE).key


def test_what_one_branch_lacks_does_not():
    assert intercept((A, 3, 0), (B, 3, 0), (0, 3 + F(1, 10**30), 0)) == INTERCEPT.key
    assert intercept((A, 3, 0), (B, 3, 0), (0, 0, B)) == INTERCEPT.key


def test_the_function_stays_the_same():
    random, terms, changed = Random(0), [0, 1, A, B, 2 * A, A - B], 0
    for _ in range(200):
        leaves = [
            (*random.choices(terms[: random.randint(1, 6)], k=2), random.choice([0, 0, 1, -1, B]))
            for _ in range(random.randint(2, 4))
        ]
        plain = with_plain_output(program := choice(*leaves))
        changed += plain.output[1].key != INTERCEPT.key
        for y in product(map(F, range(-2, 3)), repeat=2):
            assert plain.run(y) == program.run(y)
    assert changed > 20
