"""The commands that read or write files. The others are the engines' own functions."""

import os
from dataclasses import dataclass
from functools import partial
from typing import Any

from exactsp import kernel
from exactsp.claims import Claim, Depth
from exactsp.core.data import Hyperplane, as_points, as_profile
from exactsp.core.errors import InputError, look_up, printable
from exactsp.core.files import PathLike
from exactsp.core.numbers import is_sequence
from exactsp.core.reports import ClaimReport, Report
from exactsp.core.results import Certificate, Displayed, Fit, Result
from exactsp.formats.documents import make_folder, save_certificates
from exactsp.formats.tables import Table, read_table
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.mechanisms.loading import load_module


def _table(data: Any, y: Any, x: Any) -> Table:
    if isinstance(data, Table):
        return data
    if is_sequence(y):
        points = as_points(data)
        return Table(points, as_profile(y, points), (), ())
    if isinstance(data, str | os.PathLike) or hasattr(data, "itertuples"):
        return read_table(data, y, x)
    raise InputError("give the points and a list of y, or a file or data frame")


def fit(
    mechanism: Any, data: Any, y: Any = None, *, x: Any = None, certificate: bool = False
) -> Fit:
    """The exact hyperplane.

    `data` is the points, with `y` their values; or a table, with `y` and `x` naming columns.

    >>> print(fit("l1", [0, 0, 1, 1], [-1, 2, 1, 3]).hyperplane)
    y = x/2 + 1/2
    """
    chosen, table = as_mechanism(mechanism), _table(data, y, x)
    rule, proof = chosen.at(table.x), None
    plane = Hyperplane.of(rule(table.y))
    if certificate:
        from exactsp.engines.certificates import fit_certificate

        proof = fit_certificate(rule, table.y)
    return Fit(str(chosen), table.x, table.y, plane, rule.sets, table.columns, proof)


def audit(
    mechanism: Any,
    data: Any,
    y: Any = None,
    *,
    x: Any = None,
    agent: int | None = None,
    preferences: str = "strict",
    timeout: float = 60,
    certificate: bool = False,
) -> Result:
    """On this data, given as to `fit`: can an agent gain by any real report?

    >>> print(audit("l1", 3, [1, 2, 7], agent=1).agents[0])
    Agent 1: outcome 2; influence from 1 to 7.
    """
    from exactsp.engines.auditing import audit_data

    chosen, table = as_mechanism(mechanism), _table(data, y, x)
    return audit_data(chosen, table.x, table.y, agent, preferences, timeout, certificate)


@dataclass(frozen=True)
class Verification(Displayed):
    valid: bool
    #: What was verified, or the step that failed.
    message: str

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return f"{'valid' if self.valid else 'invalid'}: {self.message}"


def verify(certificate: PathLike | Certificate) -> Verification:
    """Check a certificate, or a file that holds one, with the kernel alone."""
    try:
        is_path = isinstance(certificate, str | os.PathLike)
        document = kernel.load(os.fspath(certificate)) if is_path else certificate  # type: ignore[arg-type]
        return Verification(True, kernel.check(document))
    except kernel.InvalidError as error:
        return Verification(False, str(error))
    except kernel.UnreadableError as error:
        raise InputError(f"unreadable certificate: {error}") from None


def paper(
    *claims: str | PathLike | Claim,
    depth: str = "quick",
    jobs: int | None = None,
    executor: Any = None,
    certificates: PathLike | None = None,
) -> Report:
    """Check claims: all of the paper's, those with these ids, or those in a user's .py file."""
    from exactsp.engines.workers import Workers

    Depth(depth)
    chosen, workers = _select(claims), Workers(jobs, executor)
    if certificates is not None:
        make_folder(certificates)
    work = partial(_check, chosen, depth, certificates is not None)
    report = Report(tuple(workers.map(work, range(len(chosen)), "claims", heavy=True)), depth)
    if certificates is not None:
        save_certificates(certificates, report)
    return report


def _check(claims: list[Claim], depth: str, certify: bool, k: int) -> ClaimReport:
    from exactsp.engines.certificates import CERTIFY_ALL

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
