"""Checking a property on every profile of a finite grid."""

from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

import numpy as np

from exactsp.core.data import Points, as_points, count, require_same_order, show_point, show_points
from exactsp.core.errors import DesignError, InputError
from exactsp.core.files import PathLike
from exactsp.core.numbers import approximate, encode, exact, show_all, vector, whole
from exactsp.core.properties import Property, as_property
from exactsp.core.results import Result
from exactsp.engines.replay import erratic, manipulation, refutation, statement_of
from exactsp.engines.sweep.checkpoints import Journal, Phase, Span, journal
from exactsp.engines.sweep.grids import Grid, Table, evaluate
from exactsp.mechanisms.as_program import program_or_cause
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.processes.workers import Workers
from exactsp.programs.blocks import Block, concatenate, run_block
from exactsp.programs.program import Program
from exactsp.tracing.fingerprint import fingerprint

#: The default limits on a grid's size: in blocks, for GSP, and one profile at a time.
LIMIT, GSP_LIMIT, SLOW_LIMIT = 10**8, 2 * 10**7, 10**7
_MOST_PLACEMENTS = 10**6
_BLOCK, _SLOW_BLOCK = 1 << 17, 1 << 9
_WORTH_TRACING = 2000


def sweep(
    mechanism: Any,
    points: Any,
    values: Any,
    property: str = "sp",
    *,
    preferences: str = "strict",
    agents: int | None = None,
    distinct: bool = False,
    jobs: int | None = None,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    force: bool = False,
    certificate: bool = False,
) -> Result:
    """Does the property hold when every true value and every report is one of `values`?

    With `agents`, `points` is a grid of places, and every placement of that many agents on it is
    swept (with `distinct`, one agent a place). `force` lifts the limit on the grid's size.

    >>> result = sweep("brown_mood", [0, 1, 3, 6], [0, 1, 2], "gsp")
    >>> result.verdict, result.profiles
    ('exhausted', 81)
    """
    require_same_order(mechanism, points)
    chosen, prop, x = as_mechanism(mechanism), as_property(property, preferences), as_points(points)
    n = len(x) if agents is None else whole(agents, "the number of agents", 1)
    grid = Grid(tuple(sorted(set(vector(values, "the values")))), n)
    if len(grid.values) < 2:
        raise InputError("a sweep needs at least two different values, or nobody can lie")
    places = None if agents is None else _Placements(tuple(dict.fromkeys(x)), n, distinct)
    if not force:
        _require_small(grid, prop, places.size if places else 1)

    rule = None if places else chosen.at(x)

    def question() -> dict[str, Any]:
        code = None if chosen.is_builtin else fingerprint(chosen)
        asked = {"mechanism": repr(chosen), "code": code, "points": x, "values": grid.values}
        asked |= {"property": prop.name, "preferences": prop.preferences.name}
        return dict(
            encode(asked | {"placements": places and [n, distinct], "sets": rule and rule.sets})
        )

    reports = f"true values and reports from {show_all(grid.values)}"
    with journal(Workers(jobs, executor), checkpoint, question) as log:
        if rule:
            (found, note), where, total = (
                _sweep(rule, prop, grid, log, force),
                show_points(x),
                grid.size,
            )
        elif places:
            found, rule, swept, note = places.sweep(chosen, prop, grid, log)
            where, total = show_points(rule.x) if rule else places.scope(swept), swept * grid.size
    scope = f"{where}; {count(total, 'profile')}, with {reports}; {prop.scope}"
    if found is None or rule is None:
        statement = statement_of(chosen, prop)
        return Result(
            verdict="exhausted", statement=statement, scope=scope, profiles=total, reason=note
        )
    witness = manipulation(rule, prop, *map(grid.profile, found))
    if witness is None:
        raise erratic(rule, grid.profile(found[0]))
    return replace(refutation(rule, prop, witness, scope, certificate), profiles=total)


def _too_large(size: int, what: str, limit: int) -> InputError:
    shown = f"{size:,}" if size < 10**18 else f"about {approximate(exact(size))}"
    return InputError(
        f"this grid has {shown} {what}, past the limit of {limit:,}; "
        "pass --force (force=True in Python) to run it anyway"
    )


def _require_small(grid: Grid, prop: Property, placements: int) -> None:
    if grid.n > 1000:
        raise InputError(
            f"a grid for {grid.n:,} agents has over 2^1000 profiles; try prove or audit"
        )
    if placements > _MOST_PLACEMENTS:
        raise _too_large(placements, "placements", _MOST_PLACEMENTS)
    if grid.size * placements > LIMIT:
        raise _too_large(grid.size * placements, "profiles", LIMIT)
    if not prop.alone and (patterns := (len(grid.values) + 1) ** grid.n) > GSP_LIMIT:
        raise _too_large(
            patterns, f"patterns of honest reports on {grid.size:,} profiles", GSP_LIMIT
        )


def _sweep(
    rule: Rule, prop: Property, grid: Grid, log: Journal, force: bool
) -> tuple[Span | None, str]:
    """The numbers of the first truth with a violation and of its reports, and a note."""
    if grid.size >= 2**62:
        raise InputError("this grid has too many profiles to number, even with --force")
    program, note = _fast_program(rule, grid)
    if program is None and grid.size > SLOW_LIMIT and not force:
        raise _too_large(grid.size, "profiles to be run one at a time", SLOW_LIMIT)
    pieces = list(log.map(_profiles(rule, program, grid)))
    table = Table(grid, rule.x, [concatenate(column) for column in zip(*pieces, strict=True)])
    del pieces
    for number in Random(0).sample(range(grid.size), min(grid.size, 16)):
        if table.output(number) != rule(grid.profile(number)):
            raise erratic(rule, grid.profile(number))
    # One liar who gains breaks GSP too, and is both simpler and cheaper to find.
    single = prop if prop.alone else as_property("sp", prop.preferences.name)
    if (truth := table.first_alone(single)) is not None:
        return (truth, table.reports_for(single, truth)), note
    if not prop.alone:
        truths = log.map(_coalitions(table, prop))
        if (truth := min((t for t in truths if t is not None), default=None)) is not None:
            return (truth, table.reports_for(prop, truth)), note
    return None, note


def _profiles(rule: Rule, program: Program | None, grid: Grid) -> Phase[list[Block]]:
    def agrees(span: Span, blocks: list[Block], number: int) -> bool:
        return Table(grid, rule.x, blocks).output(number - span[0]) == rule(grid.profile(number))

    work, size = partial(evaluate, rule, program, grid), _BLOCK if program else _SLOW_BLOCK
    return Phase("profiles", work, grid.size, size, agrees, samples=64, cheap=True)


def _coalitions(table: Table, prop: Property) -> Phase[int | None]:
    def agrees(span: Span, first: int | None, output: int) -> bool:
        truth = table.first_together(prop, (output, output + 1))
        return truth is None or (first is not None and first <= truth)

    work, size = partial(table.first_together, prop), max(16, (1 << 23) // table.grid.size)
    return Phase("coalitions", work, len(table.classes[0]), size, agrees, samples=2)


def _fast_program(rule: Rule, grid: Grid) -> tuple[Program | None, str]:
    if not rule.mechanism.is_builtin and grid.size < _WORTH_TRACING:
        return None, ""
    program = program_or_cause(rule)
    if isinstance(program, str):
        return None, f"The function was run one profile at a time: {program}."
    return (program if run_block(program, grid.columns(np.arange(1))) else None), ""


class _Placements:
    """Every way to put n agents on some places, in dictionary order."""

    def __init__(self, places: Points, n: int, distinct: bool) -> None:
        if distinct and n > len(places):
            raise InputError(f"{n} agents do not fit on {count(len(places), 'place')}, one each")
        if n > 62:
            raise InputError(f"{n:,} agents have too many profiles for any sweep")
        self.places, self.n, self.distinct = places, n, distinct
        self.size = 1
        for i in range(n):
            self.size *= len(places) - i * distinct

    def points(self, number: int) -> Points:
        free, x, block = list(self.places), [], self.size
        for _ in range(self.n):
            block //= len(free)
            choice, number = divmod(number, block)
            x.append(free.pop(choice) if self.distinct else free[choice])
        return tuple(x)

    def scope(self, swept: int) -> str:
        places = " ".join(map(show_point, self.places))
        return f"{count(swept, 'placement')} of {count(self.n, 'agent')} on x = {places}"

    def sweep(
        self, mechanism: Mechanism, prop: Property, grid: Grid, log: Journal
    ) -> tuple[Span | None, Rule | None, int, str]:
        """The first violation and its rule, the number of placements swept, and a note."""
        work = partial(self._piece, mechanism, prop, grid)

        def agrees(span: Span, piece: dict[str, Any], number: int) -> bool:
            found = piece["found"]
            number = min(number, found[0]) if found else number  # the piece stopped there
            now = work((number, number + 1))
            expected = found if found and found[0] == number else None
            return now["found"] == expected and bool(now["swept"] or piece["refusal"])

        swept, refusal = 0, ""
        for piece in log.map(Phase("placements", work, self.size, 16, agrees, samples=4)):
            swept, refusal = swept + piece["swept"], refusal or piece["refusal"]
            if piece["found"]:
                number, truth, reports = piece["found"]
                return (truth, reports), mechanism.at(self.points(number)), swept, ""
        if not swept:
            raise DesignError(f"{mechanism} is defined at no placement: {refusal}")
        skipped = (
            f"{count(self.size - swept, 'placement')} had to be skipped, the first as {refusal}."
        )
        return None, None, swept, skipped if refusal else ""

    def _piece(
        self, mechanism: Mechanism, prop: Property, grid: Grid, span: Span
    ) -> dict[str, Any]:
        piece: dict[str, Any] = {"swept": 0, "refusal": "", "found": None}
        for number in range(*span):
            try:
                rule = mechanism.at(self.points(number))
            except DesignError as error:
                piece["refusal"] = piece["refusal"] or str(error)
                continue
            piece["swept"] += 1
            if found := _sweep(rule, prop, grid, Journal(Workers(1)), force=True)[0]:
                return piece | {"found": [number, *found]}
        return piece
