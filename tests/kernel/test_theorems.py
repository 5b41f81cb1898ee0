"""The kernel says no to a statement's certificate that has been changed."""

from fractions import Fraction as F

import pytest

from exactsp import InputError, verify
from exactsp.certificates.proof_steps import NoProofError
from exactsp.certificates.theorems import theorem_certificate
from exactsp.core.statements import Statement, reals
from exactsp.programs.program import Program
from exactsp.programs.terms import Linear
from tests.kernel.test_certificates import edited


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("v3-ratio", "statement/ratio", "199/100"),
        ("v3-ratio", "statement/cases/0/fault", {"0": "1"}),
        ("v3-ratio", "statement/cases/0/output/0", {"": "1"}),
        ("v3-ratio", "evidence/cases/0/steps", []),
        ("v3-theorem", "statement/cases/1/fault", {"": "1"}),
        ("v3-failure", "statement/case/fault", {}),
        ("v3-failure", "statement/values", ["0", "0", "0"]),
    ],
)
def test_a_changed_certificate_is_invalid(name, path, value):
    assert not verify(edited(name, path, value)).valid


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("v3-theorem", "statement/cases", []),
        ("v3-theorem", "evidence/cases", []),
        ("v3-theorem", "statement/variables", ["y[0]"]),
        ("v3-theorem", "statement/label", 7),
        ("v3-theorem", "statement/ratio", "2"),
        ("v3-ratio", "statement/ratio", "inf"),
    ],
)
def test_a_malformed_one_is_unreadable(name, path, value):
    with pytest.raises(InputError, match="unreadable"):
        verify(edited(name, path, value))


@pytest.mark.parametrize(("cost", "least", "bound"), [(0, 0, "1/2"), (-3, -1, "2"), (1, 0, "9")])
def test_no_bound_holds_of_these(cost, least, bound):
    """0/0 is 1, -3/-1 is 3 though -3 <= 2 * -1, and 1/0 is infinite."""
    program = Program(1, (), tuple(map(Linear.of, (1, cost, least))), Linear.of(0))
    with pytest.raises(NoProofError):
        theorem_certificate(Statement("f", print, {"a": reals()}, True), [program], F(bound))
