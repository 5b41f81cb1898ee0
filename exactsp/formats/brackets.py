"""The answer of `efficiency` as the body of a JSON document."""

from dataclasses import asdict
from typing import Any

from exactsp.core.brackets import Efficiency


def efficiency_body(answer: Efficiency) -> dict[str, Any]:
    names = "verdict", "mechanism", "lower", "upper", "scope", "reason", "basis"
    return {name: getattr(answer, name) for name in names} | {
        "witness": answer.witness and asdict(answer.witness),
        "family": answer.family and asdict(answer.family),
    }
