"""The commands that take one data set."""

import os
from dataclasses import replace
from functools import partial
from typing import Any

from exactsp.core.data import Hyperplane, Points, Profile, require_same_order
from exactsp.core.errors import InputError
from exactsp.core.numbers import Extended, is_frame, is_sequence
from exactsp.core.results import Fit, Result
from exactsp.formats.tables import Table, read_table
from exactsp.formats.tables.arrays import paired
from exactsp.geometry.squares import LeastSquares
from exactsp.mechanisms.catalog import as_mechanism


def _table(mechanism: Any, data: Any, y: Any, x: Any, drop_missing: bool) -> Table:
    require_same_order(mechanism, data, y)
    if isinstance(data, Table):
        return data
    if is_sequence(y):
        return paired(data, y, x, drop_missing)
    if isinstance(data, str | os.PathLike) or is_frame(data):
        return read_table(data, y, x, drop_missing=drop_missing)
    raise InputError("give the points and a list of y, or a file or data frame")


def fit(
    mechanism: Any,
    data: Any,
    y: Any = None,
    *,
    x: Any = None,
    drop_missing: bool = False,
    certificate: bool = False,
) -> Fit:
    """The exact hyperplane.

    `data` is the points, with `y` their values; or a table, with `y` and `x` naming columns.

    >>> print(fit("l1", [0, 0, 1, 1], [-1, 2, 1, 3]).hyperplane)
    y = x/2 + 1/2
    """
    chosen, table = as_mechanism(mechanism), _table(mechanism, data, y, x, drop_missing)
    rule, proof = chosen.at(table.x), None
    plane = Hyperplane.of(rule(table.y), table.columns)
    if certificate:
        from exactsp.certificates.sealing import fit_certificate

        proof = fit_certificate(rule, table.y)
    return Fit(
        str(chosen),
        table.x,
        table.y,
        plane,
        rule.sets,
        table.columns,
        proof,
        response=table.response,
        notes=table.notes,
        rss_ratio=partial(_rss_ratio, table.x, table.y, plane),  # it can cost more than the fit
    )


def _rss_ratio(x: Points, y: Profile, plane: Hyperplane) -> Extended:
    return LeastSquares(x).ratio(y, plane.coefficients)


def audit(
    mechanism: Any,
    data: Any,
    y: Any = None,
    *,
    x: Any = None,
    drop_missing: bool = False,
    agent: int | None = None,
    preferences: str = "strict",
    timeout: float = 60,
    certificate: bool = False,
) -> Result:
    """On this data, given as to `fit`: can an agent gain by any real report?

    >>> print(audit("l1", 3, [1, 2, 7], agent=1).agents[0])
    Agent 1: outcome 2; influence from 1 to 7.
    """
    from exactsp.engines.audit.agents import audit_data

    chosen, table = as_mechanism(mechanism), _table(mechanism, data, y, x, drop_missing)
    result = audit_data(chosen, table.x, table.y, agent, preferences, timeout, certificate)
    return replace(result, columns=table.columns, response=table.response, notes=table.notes)
