"""Choosing claims and checking them."""

from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from exactsp.certificates.sealing import CERTIFY_ALL
from exactsp.claims import Claim, Depth
from exactsp.core.errors import InputError, look_up, printable
from exactsp.core.files import PathLike
from exactsp.core.reports import ClaimReport, Report
from exactsp.engines.coq import faults
from exactsp.formats.documents import make_folder, save_certificates
from exactsp.mechanisms.loading import load_module
from exactsp.processes.workers import Workers


def paper(
    *claims: str | PathLike | Claim,
    depth: str = "quick",
    jobs: int | None = None,
    executor: Any = None,
    certificates: PathLike | None = None,
    coq: bool = False,
) -> Report:
    """Check claims: all of the paper's, those with these ids, or those in a user's .py file.

    With `coq`, also check the Coq proofs of those that have some.
    """
    Depth(depth)
    chosen, workers = _select(claims), Workers(jobs, executor)
    if certificates is not None:
        make_folder(certificates)
    theorems = _theorems(chosen, coq, jobs)
    work = partial(_check, chosen, depth, certificates is not None)
    checked = workers.map(work, range(len(chosen)), "claims", heavy=True)
    reports = tuple(replace(one, **theorems.get(one.id, {})) for one in checked)
    report = Report(reports, depth, named=bool(claims))
    if certificates is not None:
        save_certificates(certificates, report)
    return report


def _theorems(claims: list[Claim], check: bool, jobs: int | None) -> dict[str, dict[str, Any]]:
    """What each claim's report says of Coq. A user's claim gets nothing from sharing an id."""
    from proofs_checks import CLAIMS, coq

    names = {c.id: coq.THEOREMS[c.id] for c in claims if c.id in coq.THEOREMS and c in CLAIMS}
    found = faults(coq.FOLDER, chain(*names.values()), jobs) if check else {}
    return {
        id: {
            "theorems": theorems,
            "theorems_checked": all(found.get(name) == "" for name in theorems),
            "theorems_fault": next(filter(None, map(found.get, theorems)), ""),
        }
        for id, theorems in names.items()
    }


def _check(claims: list[Claim], depth: str, certify: bool, k: int) -> ClaimReport:
    token = CERTIFY_ALL.set(certify)
    try:
        return claims[k].check(depth)
    finally:
        CERTIFY_ALL.reset(token)


def _select(wanted: tuple[Any, ...]) -> list[Claim]:
    given = [claim for claim in wanted if isinstance(claim, Claim)]
    words = [str(word) for word in wanted if not isinstance(word, Claim)]
    files = [word for word in words if word.endswith(".py")]
    ids = [word for word in dict.fromkeys(words) if word not in files]
    found: list[Claim] = []
    for file in files:
        mine = [value for value in vars(load_module(file)).values() if isinstance(value, Claim)]
        if not mine:
            raise InputError(printable(f"{file} has no function marked with @claim"))
        found += mine
    if not files and (ids or not given):
        from proofs_checks import CLAIMS

        found = list(CLAIMS)
    _require_distinct(found)
    known = {claim.id: claim for claim in found}
    return _require_distinct(given + ([look_up("claim", name, known) for name in ids] or found))


def _require_distinct(claims: list[Claim]) -> list[Claim]:
    ids = [claim.id for claim in claims]
    for name in ids:
        if ids.count(name) > 1:
            raise InputError(f"two claims have the id {name}")
    return claims
