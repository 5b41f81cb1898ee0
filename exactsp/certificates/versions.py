"""Which format a certificate says: the oldest that can hold it, so that old kernels check most."""

from typing import Any

#: The kinds, names, steps and keys of evidence that format 1 has. This list never grows.
_FORMAT_1 = """proof counterexample same different fit separable inseparable
l1 quantile grh brown_mood tukey crm generalized_median impartial constant with_phantoms ols
theil_sen repeated_median program table absolute linear ridge
kth cases call farkas tight clause assume close nodes steps values side weights"""
#: The kinds and names that came with format 3.
_FORMAT_3 = "design no-design theorem failure sign_rule catline"


def least_format(certificate: dict[str, Any]) -> int:
    """The oldest format that has every word that the certificate uses."""
    evidence = certificate["evidence"]
    used = [certificate["kind"], *evidence, *(step[0] for step in evidence.get("steps", ()))]
    pending = [certificate["statement"]]
    while pending:
        if isinstance(value := pending.pop(), dict):
            used += [value["name"]] if "name" in value else []
            used += [step[0] for step in value.get("steps", ())]
            pending += value.values()
        elif isinstance(value, list):
            pending += value
    if set(used) & set(_FORMAT_3.split()):
        return 3
    return 1 if set(used) <= set(_FORMAT_1.split()) else 2
