"""Results as JSON. Exact numbers are strings."""

import json
from pathlib import Path
from typing import Any

from exactsp.core.brackets import Efficiency
from exactsp.core.checks import Checks
from exactsp.core.designs import Design
from exactsp.core.errors import InputError, printable
from exactsp.core.files import PathLike, write_file
from exactsp.core.numbers import encode
from exactsp.core.reports import ClaimReport, Evidence, Report
from exactsp.core.results import Certificate, Fit, Result
from exactsp.core.statements import in_python
from exactsp.core.suprema import Supremum
from exactsp.core.witnesses import Assignment, Witness
from exactsp.formats.brackets import efficiency_body
from exactsp.formats.designs import design_body

FORMAT = 1


def document(body: dict[str, Any]) -> str:
    return json.dumps({"format": FORMAT, **encode(body)})


def to_json(answer: Result | Fit | Report | Efficiency | Design | Checks, command: str) -> str:
    if isinstance(answer, Design):
        return document(design_body(answer))
    if isinstance(answer, Checks):
        listed = [{"name": name} | _checked(one) for name, one in answer.statements.items()]
        return document({"verdict": answer.verdict, "statements": listed})
    if isinstance(answer, Efficiency):
        return document(efficiency_body(answer))
    if isinstance(answer, Report):
        return document({"depth": answer.depth, "claims": list(map(_claim, answer.claims))})
    if isinstance(answer, Fit):
        body: dict[str, Any] = {
            "mechanism": answer.mechanism,
            "hyperplane": _plain(answer.hyperplane),
        }
        body |= {"rss_ratio": answer.rss_ratio}
        sets = {"sets": answer.sets, "agents_used": sum(map(len, answer.sets))}
        return document(body | _reading(answer) | (sets if answer.sets else {}))
    agents = {"agents": _plain(answer.agents)} | _reading(answer) if command == "audit" else {}
    return document(_result(answer) | agents)


def _checked(answer: Result | InputError) -> dict[str, Any]:
    if isinstance(answer, InputError):
        return {"verdict": "error", "reason": str(answer)}
    return _result(answer)


def _reading(answer: Result | Fit) -> dict[str, Any]:
    return {"columns": answer.columns, "response": answer.response, "notes": answer.notes}


def _plain(value: Any) -> Any:
    """A frozen dataclass as nested dictionaries of its fields."""
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if hasattr(value, "__dataclass_fields__"):
        return {name: _plain(getattr(value, name)) for name in value.__dataclass_fields__}
    return value


def _value(value: Any) -> Any:
    """That of a user's variable. What JSON cannot hold is given by its name."""
    if isinstance(value, tuple | list):
        return list(map(_value, value))
    return value if type(value) in (int, bool, str, type(None)) else in_python(value)


def _witness(witness: Witness | None) -> Any:
    if isinstance(witness, Assignment):
        return _plain(witness) | {"values": {k: _value(v) for k, v in witness.values.items()}}
    return {"text": witness} if isinstance(witness, str) else _plain(witness)


def _result(result: Result) -> dict[str, Any]:
    counts = {"profiles": result.profiles, "samples": result.samples}
    ends: dict[str, Any] = {}
    if isinstance(result, Supremum):
        ends = {"mechanism": result.name, "lower": result.lower, "upper": result.upper}
        ends["family"] = _plain(result.family)
    return {
        "verdict": result.verdict,
        "statement": result.statement,
        "scope": result.scope,
        "witness": _witness(result.witness),
        "reason": result.reason,
        "basis": result.basis,
        **ends,
        **{key: value for key, value in counts.items() if value is not None},
    }


def _claim(claim: ClaimReport) -> dict[str, Any]:
    coq: dict[str, Any] = {"theorems": claim.theorems, "checked": claim.theorems_checked}
    coq |= {"fault": claim.theorems_fault} if claim.theorems_fault else {}
    return {
        "id": claim.id,
        "status": claim.status,
        "strength": claim.strength,
        "expected": claim.expected,
        "statement": claim.statement,
        "erratum": claim.erratum,
        "printed_in": claim.printed_in or None,
        **({"coq": coq} if claim.theorems else {}),
        "evidence": list(map(_evidence, claim.evidence)),
    }


def _evidence(e: Evidence) -> dict[str, Any]:
    body = _result(e.result) | {"role": e.role, "note": e.note, "as_predicted": e.agrees}
    witness = e.result.worded.witness
    return body | ({"explanation": str(witness)} if witness else {})


def save_certificate(path: PathLike, certificate: Certificate) -> None:
    write_file(path, json.dumps(certificate, separators=(",", ":")) + "\n")


def make_folder(folder: PathLike) -> None:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:  # the second is for a NUL in the name
        cause = getattr(error, "strerror", error)
        raise InputError(printable(f"cannot make the folder {folder}: {cause}")) from None


def save_certificates(folder: PathLike, report: Report) -> None:
    """Every certificate in a report, as CLAIM-NUMBER.json."""
    for claim in report.claims:
        results = [evidence.result for evidence in claim.evidence]
        for result in results:
            results += result.parts
        for k, certificate in enumerate(filter(None, (r.certificate for r in results)), 1):
            save_certificate(Path(folder) / f"{claim.id}-{k:03}.json", certificate)
