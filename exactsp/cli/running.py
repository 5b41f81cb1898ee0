"""From parsed options to a call of the library, and from its answer to output."""

import contextlib
import os
import re
import sys
from argparse import Namespace
from dataclasses import fields
from typing import Any

import exactsp
from exactsp.cli.hosting import cluster, scratch
from exactsp.cli.printing import show, text_of
from exactsp.cli.tables import given_table
from exactsp.core.brackets import Efficiency
from exactsp.core.data import as_points, as_profile, require_agents
from exactsp.core.designs import Design
from exactsp.core.errors import InputError
from exactsp.core.files import require_writable, write_file
from exactsp.core.numbers import vector
from exactsp.core.reports import Report
from exactsp.core.results import Fit, Result
from exactsp.core.witnesses import Manipulation
from exactsp.formats import documents, plots
from exactsp.formats.designs import design_source
from exactsp.formats.latex import to_latex
from exactsp.formats.tables import Table
from exactsp.mechanisms.base import Mechanism
from exactsp.mechanisms.catalog import BUILTINS, REGULARIZERS, read_literal

_EXITS = {"proved": 0, "exhausted": 0, "refuted": 1, "error": 2, "unknown": 3}
#: Options that go to the library's function of the same name as they are.
_PASSED = "property preferences agent same_as timeout method smtlib seed examples"
_PASSED += " depth coq certificates jobs checkpoint force distinct outliers symmetric count"


def run(o: Namespace) -> int:
    if o.command == "mechanisms":
        return _mechanisms(o.json)
    if o.command == "verify":
        checked = exactsp.verify(o.file, limit=o.limit)
        body = {"valid": checked.valid, "message": checked.message}
        show(documents.document(body) if o.json else str(checked))
        return 0 if checked.valid else 1
    _require_outputs(o)
    if o.command == "check":
        return _check(o)
    notes: list[str] = []
    # A user's function may print. Standard output is kept for the answer.
    with contextlib.redirect_stdout(sys.stderr), scratch(o), cluster(o) as executor:
        answer = _ask(o, notes, executor)
    text = _save(o, answer, notes)
    show(documents.to_json(answer, o.command) if o.json else text)
    for note in notes:
        print(f"exactsp: note: {note}", file=sys.stderr)
    if isinstance(answer, Result | Efficiency | Design):
        return _EXITS[answer.verdict]
    return int(isinstance(answer, Report) and not answer.as_expected)


def _check(o: Namespace) -> int:
    from exactsp.commands.check import is_whole_file

    if o.certificate and is_whole_file(o.file):
        raise InputError(f"a certificate is for one statement: name it, as in {o.file}:NAME")
    with contextlib.redirect_stdout(sys.stderr):
        answer = exactsp.check(o.file, timeout=o.timeout, certificate=bool(o.certificate))
    notes: list[str] = []
    _save_certificate(o, answer, notes)
    show(documents.to_json(answer, o.command) if o.json else str(answer))
    for note in notes:
        print(f"exactsp: note: {note}", file=sys.stderr)
    return _EXITS[answer.verdict]


def _save_certificate(o: Namespace, answer: Any, notes: list[str]) -> None:
    if o.certificate and answer.certificate:
        documents.save_certificate(o.certificate, answer.certificate)
    elif o.certificate:
        notes.append(f"this verdict has no certificate, so {o.certificate} was not written")


def _require_outputs(o: Namespace) -> None:
    """Refuse at once what could not be saved at the end, or would overwrite something in use."""
    given = {
        key: value for key, value in vars(o).items() if isinstance(value, str) and value != "-"
    }
    outputs = [
        given[k]
        for k in ("certificate", "plot", "latex", "html", "smtlib", "checkpoint", "save")
        if k in given
    ]
    inputs = [
        given.get("data", ""),
        *(given.get(k, "").rpartition(":")[0] for k in ("mechanism", "same_as", "file")),
        *vars(o).get("claims", ()),
    ]
    taken = set(map(os.path.realpath, filter(None, inputs)))
    for path in outputs:
        require_writable(path)
        if os.path.realpath(path) in taken:
            raise InputError(f"{path} is named twice, and writing it would destroy the other")
        taken.add(os.path.realpath(path))
    if "plot" in given:
        plots.plot_format(o.plot)
    if (save := vars(o).get("save")) is not None and not save.endswith(".py"):
        raise InputError("the file name for --save must end in .py")
    if o.json and vars(o).get("latex") == "-":
        raise InputError("with --json, --latex needs a file name")


def _ask(o: Namespace, notes: list[str], executor: Any) -> Any:
    options = {key: value for key, value in vars(o).items() if key in _PASSED.split()}
    function = getattr(exactsp, o.command)
    if o.command == "paper":
        return function(*o.claims, executor=executor, **options)
    options["certificate"] = o.certificate is not None
    table = given_table(o)
    notes += table.notes if table else ()
    if o.command in ("fit", "audit"):
        return function(o.mechanism, table, **options)
    points = _points(o, table)
    if o.command == "design":
        return function(points, **options)
    if o.command == "separable":
        return function(points, read_literal(o.sets, "--sets"), **options)
    if o.command == "sweep":
        agents = o.agents if table or o.points is not None else None
        if o.distinct and agents is None:
            raise InputError("--distinct is for placements: give both --points and --agents")
        options |= {"values": o.values, "agents": agents, "executor": executor}
    if o.command == "replay":
        options |= _misreport(o, table, points)
    return function(o.mechanism, points, **options)


def _points(o: Namespace, table: Table | None) -> Any:
    if table and o.points is not None:
        raise InputError("give --points or --data, not both")
    points = table.x if table else o.points
    if points is None:
        if o.agents is None and o.command != "search":
            raise InputError("give the points: --points, --data, or --agents for d = 0")
        return o.agents
    if o.command != "sweep" and o.agents not in (None, len(as_points(points))):
        raise InputError(f"--agents {o.agents} does not match the number of points")
    return points


def _misreport(o: Namespace, table: Table | None, points: Any) -> dict[str, Any]:
    if o.truth is None and table is None:
        raise InputError("give the true values: --truth, or --data")
    x = as_points(points)
    truth, reports = (
        as_profile(table.y if table and o.truth is None else o.truth, x, "the truth"),
        o.reports,
    )
    if "=" in o.reports:
        reports = list(truth)
        for word in o.reports.split():
            if not (change := re.fullmatch(r"([0-9]{1,9})=(.+)", word)):
                raise InputError(f"a change is written AGENT=REPORT, not {word!r}")
            require_agents([[int(change[1])]], x)
            reports[int(change[1])] = change[2]
    coalition = o.coalition and vector(re.sub(r"[][,]", " ", o.coalition), "the coalition")
    return {"truth": truth, "reports": reports, "coalition": coalition}


def _save(
    o: Namespace, answer: Result | Fit | Report | Efficiency | Design, notes: list[str]
) -> str:
    """Write the files that were asked for, and return the text for standard output."""
    if isinstance(answer, Report):
        if o.html:
            from importlib.util import find_spec

            from exactsp.formats.page import to_html

            write_file(o.html, to_html(answer))
            if not find_spec("matplotlib"):
                notes.append('the page has no pictures: pip install ".[plot]" in a clone adds them')
        return text_of(answer, o.verbose or bool(o.claims))
    _save_certificate(o, answer, notes)
    if isinstance(answer, Design):
        if o.save and answer.patterns:
            write_file(o.save, design_source(answer))
        elif o.save:
            notes.append(f"there is no mechanism to save, so {o.save} was not written")
        return str(answer)
    if o.plot and plots.can_draw(answer):
        plots.plot(answer, o.plot)
    elif o.plot:
        notes.append(f"there is nothing to draw, so {o.plot} was not written")
    if isinstance(answer, Result) and vars(o).get("latex"):
        if not isinstance(answer.witness, Manipulation):
            notes.append("there is no counterexample to typeset")
        elif o.latex == "-":
            return to_latex(answer)
        else:
            write_file(o.latex, to_latex(answer))
    return text_of(answer, vars(o).get("verbose", False))


def _mechanisms(as_json: bool) -> int:
    import inspect

    def entries(table: dict[str, Any]) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "options": [f.name for f in fields(maker)]
                if isinstance(maker, Mechanism)
                else [p for p in inspect.signature(maker).parameters if p != "values"],
                "summary": (maker.__doc__ or "").partition("\n")[0],
            }
            for name, maker in table.items()
        ]

    listing = {"mechanisms": entries(BUILTINS), "regularizers": entries(REGULARIZERS)}
    lines = []
    for title, rows in listing.items():
        lines.append(f"{title}:")
        for row in rows:
            options = ", ".join(f"{option}=" for option in row["options"])
            lines += [
                f"  {row['name']}{f'({options})' if options else ''}",
                f"      {row['summary']}",
            ]
    lines.append("Your own: file.py:function or module:function, taking (x, y).")
    show(documents.document(listing) if as_json else "\n".join(lines))
    return 0
