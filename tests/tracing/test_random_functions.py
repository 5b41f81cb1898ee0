"""Random functions, through every engine."""

import os
from random import Random

import pytest

from exactsp import prove, search, sweep, verify
from tests.oracles import random_function
from tests.tracing.support import agrees


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_FUNCTIONS", 40))))
def test_random_functions(seed):
    """The trace is the function, and the engines and the kernel never contradict each other."""
    random = Random(seed)
    n, d = random.choice([1, 2, 2, 3]), random.randrange(2)
    function, source = random_function(random, n, d)
    x = list(range(n)) if d else n
    agrees(function, x)
    name, model = (
        random.choice(["sp", "gsp", "impartial", "non-bossy"]),
        random.choice(["strict", "weak", "symmetric"]),
    )
    proof = prove(function, x, name, preferences=model, certificate=True)
    assert verify(proof.certificate).valid, source
    if proof.verdict == "proved":
        assert sweep(function, x, "-1 0 1/2 1 2", name, preferences=model).verdict == "exhausted", (
            source
        )
        assert search(function, x, name, preferences=model, examples=40).verdict == "unknown", (
            source
        )
    else:
        values = {*proof.witness.truth, *proof.witness.reports}
        assert sweep(function, x, values, name, preferences=model).verdict == "refuted", source
