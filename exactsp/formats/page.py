"""A report as one self-contained HTML page."""

import base64
from collections.abc import Iterable
from html import escape
from importlib.util import find_spec

from exactsp.core import report_text
from exactsp.core.reports import ClaimReport, Evidence, Report
from exactsp.formats.mathematics import typeset
from exactsp.formats.plots import can_draw, plot, render

_STYLE = """
body { font: 17px/1.5 "STIX Two Text", Cambria, "Times New Roman", serif; color: #1b1b1b;
       background: #fff; max-width: 62rem; margin: 0 auto; padding: 1rem; overflow-wrap: anywhere; }
h1, h2, h3, h4, th, td:nth-child(-n+3), dt { font-family: system-ui, sans-serif; }
h1 { font-size: 1.6rem; } h2 { margin-top: 3rem; font-size: 1.35rem; }
h3 { margin: 0; font-size: 1.1rem; } h4 { margin: 1.2rem 0 0; font-size: .9rem; }
a { color: #005a9c; } code { font-size: .8em; }
sub, sup { line-height: 0; font-size: .72em; } .root { border-top: 1px solid; }
table { border-collapse: collapse; width: 100%; }
td, th { text-align: left; vertical-align: baseline; padding: .25rem .8rem .25rem 0;
         border-top: 1px solid #ddd; }
th, td:nth-child(-n+3), dt { font-size: .85rem; } th[colspan] { padding-top: 1.4rem; }
th, td:nth-child(-n+3), .tied { white-space: nowrap; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .15rem .8rem;
     align-items: baseline; }
dt { font-weight: 600; } dd { margin: 0; }
section { border-top: 2px solid #ddd; padding: 1rem 0; }
ul { padding-left: 1.1rem; margin: 0; } li { margin: .6rem 0; }
img { display: block; max-width: min(100%, 30rem); height: auto; }
.scope, .mark { color: #555; font-size: .9rem; }
.witness, .erratum { white-space: pre-wrap; padding: .5rem .7rem; margin: .4rem 0; }
.witness { background: #f4f4f4; } .erratum { background: #fff4e0; }
@media (max-width: 44rem) {
  thead { display: none; } tr { display: block; border-top: 1px solid #ddd; }
  td, th { display: inline-block; border: 0; } td:last-child { display: block; padding-top: 0; }
  td:first-child { white-space: normal; }
}
.holds { color: #00694d; } .corrected { color: #8a5300; } .refuted, .unknown { color: #b3261e; }
"""


def to_html(report: Report) -> str:
    parts = report_text.parts(report)
    rows = "".join(
        (f'<tr><th colspan="4">{title}</th></tr>\n' if k else "") + "".join(map(_row, claims))
        for k, (title, claims) in enumerate(parts)
    )
    sections = "".join(
        f"<h2>{title or 'The evidence'}</h2>\n{''.join(map(_section, claims))}"
        for title, claims in parts
    )
    # On the page, a reader has no command line to add an option to.
    tally = " ".join(reversed(report_text.tally(report))).replace(": add --coq", " in this run")
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>exactsp: claims checked</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        f"<h1>Claims checked by exactsp</h1>\n<p>{escape(tally)}</p>\n<table>\n<thead>"
        "<tr><th>Claim</th><th>Status</th><th>Strength</th><th>What it says</th></tr></thead>\n"
        f"{rows}</table>\n{_terms(report_text.key(report.claims))}\n{sections}</body>\n</html>\n"
    )


def _terms(entries: Iterable[tuple[str, str]]) -> str:
    return (
        f"<dl>{''.join(f'<dt>{name}</dt><dd>{typeset(text)}</dd>' for name, text in entries)}</dl>"
    )


def _row(claim: ClaimReport) -> str:
    marks = [
        "strict preferences" * claim.needs_strictness,
        "erratum" * bool(claim.erratum and claim.status == "holds"),
        f"expected: {claim.expected}" * (claim.status != claim.expected),
        "Coq failed" * bool(claim.theorems_fault),
    ]
    mark = f' <span class="mark">({"; ".join(filter(None, marks))})</span>' * any(marks)
    return (
        f'<tr><td><a href="#{escape(claim.id)}">{escape(claim.id)}</a></td>'
        f'<td class="{claim.status}">{claim.status}</td><td>{claim.strength}</td>'
        f"<td>{typeset((*claim.summaries, claim.statement)[0])}{mark}</td></tr>\n"
    )


def _section(claim: ClaimReport) -> str:
    facts = dict(report_text.facts(claim))
    erratum = facts.pop("Erratum", "")
    erratum = erratum and f'<p class="erratum"><strong>Erratum.</strong> {typeset(erratum)}</p>'
    surprise = "" if claim.status == claim.expected else f" (expected: {claim.expected})"
    groups = "".join(
        f"<h4>{title}</h4>\n<ul>\n{''.join(map(_item, items))}</ul>\n"
        for title, items in report_text.groups(claim)
    )
    return (
        f'<section id="{escape(claim.id)}">\n<h3>{escape(claim.id)}: '
        f'<span class="{claim.status}">{claim.status}{surprise}</span></h3>\n'
        f"<p>{typeset(claim.statement)}</p>\n{_terms(facts.items())}{erratum}\n{groups}</section>\n"
    )


def _item(evidence: Evidence) -> str:
    item, result = report_text.Item.of(evidence), evidence.result
    parts = [typeset(item.finding)]
    if details := "\n".join(map(typeset, item.details)):
        parts.append(f'<div class="witness">{details}</div>')
    if evidence.role in ("printed", "repaired") and can_draw(result) and find_spec("matplotlib"):
        image = base64.b64encode(render(plot(result), "svg")).decode()
        parts.append(f'<img alt="{escape(item.finding)}" src="data:image/svg+xml;base64,{image}">')
    method = f" {result.reason}" if result.holds else ""
    parts.append(f'<div class="scope">{typeset(f"Scope: {item.scope}.{method}")}</div>')
    return f"<li>{''.join(parts)}</li>\n"
