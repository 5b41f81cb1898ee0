"""A report as one self-contained HTML page."""

import base64
from html import escape
from importlib.util import find_spec

from exactsp.core.reports import ClaimReport, Evidence, Report
from exactsp.formats.plots import can_draw, plot, render

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 50rem; margin: 0 auto; padding: 1rem; overflow-wrap: anywhere; }
h2 { margin-top: 2.5rem; } h3 { margin: 0; } a { color: #005a9c; }
table { border-collapse: collapse; width: 100%; }
td, th { text-align: left; vertical-align: top; padding: .3rem .4rem; border-top: 1px solid #ddd; }
td:nth-child(-n+2) { overflow-wrap: normal; }
section { border-top: 2px solid #ddd; padding: 1rem 0; }
ul { padding-left: 1.1rem; } li { margin: .7rem 0; }
img { display: block; max-width: 100%; height: auto; }
.scope { color: #555; font-size: .9rem; }
.witness, .erratum { white-space: pre-wrap; padding: .5rem .7rem; margin: .4rem 0; }
.witness { background: #f4f4f4; } .erratum { background: #fff4e0; }
@media (max-width: 34rem) {
  th { display: none; } tr { display: block; border-top: 1px solid #ddd; }
  td { display: inline-block; border: 0; } td:last-child { display: block; padding-top: 0; }
}
.holds { color: #00694d; } .corrected { color: #8a5300; } .refuted, .unknown { color: #b3261e; }
"""


def to_html(report: Report) -> str:
    errata = [c for c in report.claims if c.erratum or c.status != "holds"]
    errata.sort(key=lambda claim: claim.status == "holds")
    others = [claim for claim in report.claims if claim not in errata]
    index = "".join(
        f'<tr><td><a href="#{escape(c.id)}">{escape(c.id)}</a></td>'
        f'<td class="{c.status}">{c.status}</td><td>{escape(c.statement)}</td></tr>\n'
        for c in errata + others
    )
    sections = "".join(
        f"<h2>{title}</h2>\n{''.join(_section(claim, pictures) for claim in claims)}"
        for title, claims, pictures in (("Errata", errata, True), ("Other claims", others, False))
        if claims
    )
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>exactsp: claims checked</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        f"<h1>Claims checked by exactsp</h1>\n<p>{escape(report.summary)}</p>\n"
        f"<table>\n<tr><th>Claim</th><th>Status</th><th>Statement</th></tr>\n{index}</table>\n"
        f"{sections}</body>\n</html>\n"
    )


def _section(claim: ClaimReport, pictures: bool) -> str:
    erratum = f'<p class="erratum">{escape(claim.erratum)}</p>' if claim.erratum else ""
    surprise = "" if claim.as_expected else f" (expected: {claim.expected})"
    items = "".join(_item(evidence, pictures) for evidence in claim.evidence)
    return (
        f'<section id="{escape(claim.id)}">\n<h3>{escape(claim.id)}: '
        f'<span class="{claim.status}">{claim.status}{surprise}</span></h3>\n'
        f"<p>{escape(claim.statement)}</p>{erratum}\n<ul>\n{items}</ul>\n</section>\n"
    )


def _item(evidence: Evidence, pictures: bool) -> str:
    result = evidence.result
    parts = [
        f"<em>{escape(evidence.label)}</em>, {escape(result.headline)}",
        f'<div class="scope">Scope: {escape(result.scope)}. {escape(result.reason)}</div>',
    ]
    if result.witness:
        parts.append(f'<div class="witness">{escape(str(result.witness))}</div>')
        if pictures and can_draw(result) and find_spec("matplotlib"):
            image = base64.b64encode(render(plot(result), "svg")).decode()
            source = f"data:image/svg+xml;base64,{image}"
            parts.append(f'<img alt="{escape(result.headline)}" src="{source}">')
    return f"<li>{''.join(parts)}</li>\n"
