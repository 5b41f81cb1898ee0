"""The commands and their options."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

import exactsp
from exactsp.cli.tables import add_table_options
from exactsp.core.errors import InputError, look_up

#: For each command: its question, and an example.
COMMANDS = {
    "paper": ("Which of the paper's claims hold?", "paper example-2 appendix-c"),
    "fit": ("The exact hyperplane.", "fit 'quantile(q=1/4)' data.csv --y price"),
    "audit": ("On this data, can an agent gain by any real report?", "audit l1 data.csv --agent 3"),
    "sweep": (
        "Does the property hold on every profile of a grid?",
        'sweep brown_mood --points "0 1 3 6" --values "0 1 2" --property gsp',
    ),
    "search": ("Can sampling find a counterexample, and how small?", "search theil_sen --seed 7"),
    "prove": (
        "Does the property hold for all real reports, at these points?",
        'prove l1 --points "0 1 2 3" --property gsp --certificate proof.json',
    ),
    "check": ("Do these theorems hold, and what are these ratios?", "check theorems.py:triangle"),
    "replay": (
        "Is this misreport a counterexample?",
        'replay ols --points "0 1 2" --truth "0 1 0" --reports "0 3 0"',
    ),
    "separable": (
        "Are these sets well separable?",
        'separable --points "0,0 1,0 5,0 0,5" --sets "[[0,1],[2],[3]]"',
    ),
    "efficiency": (
        "At worst, how many times the least squared loss does it have?",
        'efficiency leverage_l1 --points "0 1 2 3 9" --plot worst.svg',
    ),
    "design": (
        "Which equivariant GSP mechanism has the least worst ratio?",
        'design --points "0 1 2 3 4 5 6" --outliers 2 --save best.py',
    ),
    "verify": ("Is this certificate valid?", "verify proof.json"),
    "mechanisms": ("List the built-in mechanisms and their options.", "mechanisms"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser(name: str, description: str, example: str) -> _Parser:
    return _Parser(
        prog=name,
        description=description,
        epilog=f"example:\n  exactsp {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    if not arguments or arguments[0].startswith("-"):
        listing = "\n".join(f"  {name:<12}{question}" for name, (question, _) in COMMANDS.items())
        about = f"An exact checker for strategyproof linear regression.\n\ncommands:\n{listing}"
        top = _parser("exactsp", about, COMMANDS["prove"][1])
        top.usage = "exactsp COMMAND [options]"
        top.add_argument("--version", action="version", version=f"exactsp {exactsp.__version__}")
        top.parse_known_args(arguments)
        top.error(f"give a command first: {', '.join(COMMANDS)}")
    command = arguments[0]
    parser = _parser(f"exactsp {command}", *look_up("command", command, COMMANDS))
    _add_options(parser, command)
    words: list[str] = []
    for word in arguments[1:]:  # argparse would take a value such as -1,0 for an option
        if words and re.fullmatch(r"--[a-z-]+", words[-1]) and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    options, extra = parser.parse_known_intermixed_args(words)
    for word in extra:
        if word.startswith("--"):
            look_up("option", word.partition("=")[0], dict.fromkeys(parser._option_string_actions))
        parser.error(f"unexpected argument {word!r}; a list goes in quotes")
    options.command = command
    return options


def _add_design_options(parser: _Parser) -> None:
    add = parser.add_argument
    robust = "it must return a hyperplane whenever all but K agents lie on it"
    add("--outliers", type=int, default=0, metavar="K", help=robust)
    add("--symmetric", action="store_true", help="negating y must negate the fit")
    add("--count", action="store_true", help="say instead how many mechanisms there are")
    add("--save", metavar="FILE.py", help="write the mechanism, to be used as FILE.py:rule")


def _add_options(parser: _Parser, command: str) -> None:
    def add(commands: str, *names: str, **details: Any) -> None:
        if command in commands.split():
            parser.add_argument(*names, **details)

    incentives = "sweep search prove replay"
    drawn = f"{incentives} separable efficiency"
    located = f"{drawn} design"
    add(
        f"fit audit {incentives}",
        "mechanism",
        metavar="MECH",
        help="a built-in, or file.py:function",
    )
    add(
        "fit audit",
        "data",
        metavar="DATA",
        help="a CSV, TSV, text or xlsx table; - for standard input",
    )
    add(
        "efficiency",
        "mechanism",
        nargs="?",
        metavar="MECH",
        help="a built-in, or file.py:function (default: the best strategyproof mechanism)",
    )
    add("check", "file", metavar="FILE[:NAME]", help="a .py file of statements, or one of them")
    if command == "design":
        _add_design_options(parser)
    add("verify", "file", metavar="FILE")
    add("paper", "claims", nargs="*", metavar="CLAIM", help="ids, or a .py file of your own claims")
    add(located, "--points", metavar="P", help='"0 1 3" for d = 1, "0,0 1,0 0,1" for d = 2')
    placements = "; with --points, sweep every placement of N agents on them" * (command == "sweep")
    add(located, "--agents", type=int, metavar="N", help=f"alone: N agents with d = 0{placements}")
    add(located, "--data", metavar="FILE", help="take the points from a table")
    add("sweep", "--distinct", action="store_true", help="placements put one agent on a point")
    add(
        "sweep",
        "--values",
        required=True,
        metavar="V",
        help='the grid of reports, such as "-1 0 1/2"',
    )
    add("separable", "--sets", required=True, help='sets of agents, such as "[[0,1],[2]]"')
    add("replay", "--truth", metavar="Y", help="the true values (default: y of --data)")
    add(
        "replay",
        "--reports",
        required=True,
        metavar="Z",
        help='all the reports, or changes: "5=1.8"',
    )
    add(
        "replay", "--coalition", metavar="C", help='its members, such as "0 2" (default: the liars)'
    )
    names = "sp (default), gsp, impartial, non-bossy" + ", well-defined" * (command == "prove")
    add(incentives, "--property", default="sp", help=names)
    add(
        f"audit {incentives}",
        "--preferences",
        default="strict",
        help="strict (default), weak, symmetric",
    )
    add("audit", "--agent", type=int, metavar="I", help="audit this agent alone, counting from 0")
    add(
        "prove", "--same-as", metavar="MECH", help="ask instead whether two mechanisms are the same"
    )
    timed = "prove audit efficiency design check"
    add(timed, "--timeout", default=60, metavar="S", help="in seconds (default 60)")
    add("prove", "--method", default="auto", help="auto (default), or z3 to forgo counting proofs")
    add("prove", "--smtlib", metavar="FILE", help="write the question as SMT-LIB")
    add("search", "--seed", type=int, default=0, metavar="S", help="default 0")
    add("search", "--examples", type=int, default=500, metavar="N", help="default 500")
    add("paper", "--depth", default="quick", help="quick (default) or full")
    add("paper", "--coq", action="store_true", help="also compile the Coq proofs")
    add("paper", "--verbose", action="store_true", help="give every claim's evidence")
    add("audit", "--verbose", action="store_true", help="give every agent, exactly")
    add(
        "verify",
        "--limit",
        type=int,
        metavar="N",
        help="allow N million steps of checking (default 50), for a certificate that you trust",
    )
    add("paper", "--certificates", metavar="DIR", help="save every certificate in this folder")
    add("paper", "--html", metavar="FILE", help="write the report as one web page")
    add(
        "paper sweep", "--jobs", type=int, metavar="N", help="processes to use (default: all cores)"
    )
    add("paper sweep", "--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("sweep", "--checkpoint", metavar="FILE", help="save progress here, and resume from it")
    add("sweep", "--force", action="store_true", help="run a grid past the size limit")
    add(f"fit audit check {located}", "--certificate", metavar="FILE", help="save the evidence")
    add(f"fit audit {drawn}", "--plot", metavar="FILE", help="draw it as .svg, .png or .pdf")
    add(
        f"audit {incentives}",
        "--latex",
        nargs="?",
        const="-",
        metavar="FILE",
        help="a counterexample as LaTeX, in FILE or on standard output",
    )
    add(command, "--json", action="store_true", help="print one JSON object")
    if command in f"fit audit {located}".split():
        add_table_options(parser)
