import json
from pathlib import Path

import pytest

from exactsp import fit
from exactsp.certificates.versions import least_format

STORED = sorted((Path(__file__).parents[1] / "kernel" / "certificates").glob("*.json"))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored_certificates_say_the_least_format(path):
    certificate = json.loads(path.read_text())
    assert least_format(certificate) == certificate["format"]


def test_a_new_name_or_rule_needs_format_2():
    nested = fit("with_phantoms(leverage_l1, [(2, 1)])", "0 1", [0, 0], certificate=True)
    assert least_format(nested.certificate) == 2
    proof = json.loads(STORED[0].with_name("v1-proof-l1.json").read_text())
    proof["evidence"]["steps"].append(["new rule"])
    assert least_format(proof) == 2
