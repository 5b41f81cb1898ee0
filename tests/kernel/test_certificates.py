import copy
import itertools
import json
import os
import shutil
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path
from random import Random

import pytest

import exactsp
from exactsp import InputError, kernel, prove, replay, separable
from exactsp.core.numbers import extended
from exactsp.kernel import InvalidError, UnreadableError, reading
from exactsp.kernel.__main__ import main

FOLDER = Path(__file__).parent / "certificates"
STORED = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}


def test_every_kind_has_a_stored_certificate():
    assert {c["kind"] for c in STORED.values()} == set(kernel.statements.KINDS)


@pytest.mark.parametrize("name", STORED)
def test_stored_certificates_stay_valid(name):
    assert exactsp.verify(FOLDER / f"{name}.json").valid


def test_the_kernel_runs_alone(tmp_path):
    shutil.copytree(Path(kernel.__file__).parent, tmp_path / "kernel")
    line = [sys.executable, "-S", "-E", "-m", "kernel", FOLDER / "v1-proof-l1.json"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0
    assert done.stdout.endswith(
        "is group strategyproof under strict preferences, for all real reports\n"
    )


def test_exit_codes(tmp_path):
    (tmp_path / "false").write_text(
        json.dumps(edited("v1-proof-grh", "statement/preferences", "weak"))
    )
    (tmp_path / "cut").write_text(json.dumps(STORED["v1-proof-grh"])[:-9])
    assert [main([str(tmp_path / name)]) for name in ("false", "cut", "absent")] == [1, 2, 2]


def edited(name, path, value):
    certificate = holder = copy.deepcopy(STORED[name])
    *keys, last = [int(key) if key.isdigit() else key for key in path.split("/")]
    for key in keys:
        holder = holder[key]
    holder[last] = value
    return certificate


@pytest.mark.parametrize(
    ("name", "path", "value", "why"),
    [
        ("proof-grh", "statement/preferences", "weak", "step"),
        ("proof-grh", "statement/property", "impartial", "step"),
        ("proof-grh", "statement/mechanism", {"name": "ols"}, "step|contradiction"),
        ("proof-grh", "statement/mechanism/sets", [[0, 2], [1, 3]], "no hint separates"),
        ("proof-grh", "hints", [], "no hint separates"),
        ("proof-l1", "statement/mechanism/weights/0", "-1", "weight is negative"),
        (
            "proof-l1",
            "statement/mechanism/regularizer",
            [{"name": "linear", "coefficients": ["0", "9"]}],
            "has a minimum",
        ),
        ("proof-l1", "statement/mechanism/constraints", [[["0", "0"], ">=", "1"]], "has a minimum"),
        ("proof-crm", "statement/points/1", ["0"], "same x"),
        ("proof-crm", "statement/mechanism/targets", [0], "no target"),
        (
            "proof-crm",
            "statement/mechanism",
            {"name": "generalized_median", "phantoms": []},
            "needs d = 0",
        ),
        ("proof-crm", "statement/mechanism", {"name": "table", "label": "", "rows": []}, "no row"),
        ("proof-program", "statement/points/0", ["9"], "other points"),
        ("proof-program", "statement/mechanism/fault", {"0": "1"}, "step|contradiction"),
        ("proof-program", "statement/mechanism/output/1", {"0": "1/2"}, "step|contradiction"),
        ("counterexample", "statement/reports/5", "3", "the output is"),
        ("counterexample", "statement/truth/5", "1", "the output is|gains"),
        ("counterexample", "statement/coalition", [0], "agent 5 is honest"),
        ("counterexample", "statement/property", "non-bossy", "keeps her outcome"),
        ("counterexample-coalition", "statement/preferences", "strict", "no worse off"),
        ("fit-l1", "statement/output/0", "1", "the output is"),
        ("fit-l1", "evidence/values/2", "5", "multipliers of row 0"),
        ("fit-l1", "evidence/values", [], "too few values"),
        ("fit-quantile", "statement/mechanism/q", "2", "between 0 and 1"),
        ("fit-grh", "statement/mechanism/ranks/0", 2, "residual of rank 2"),
        ("separable", "statement/points/0", ["9", "9"], "no hint separates"),
        ("inseparable", "evidence/weights/0", "1", "convex combination"),
        ("inseparable", "statement/points/1", ["5"], "different points"),
        ("counterexample", "statement/mechanism/intercept", "left", "the output is"),
        ("counterexample-coalition", "statement/property", "sp", "who lies, gains"),
        ("proof-median", "statement/mechanism", {"name": "tukey"}, "needs d = 1"),
        ("same", "statement/other", {"name": "ols"}, "step|contradiction"),
    ],
)
def test_false_statements_are_invalid(name, path, value, why):
    with pytest.raises(InvalidError, match=why):
        kernel.check(edited(f"v1-{name}", path, value))


@pytest.mark.parametrize(
    ("name", "why"),
    [("tukey", "all x are equal"), ("theil_sen", "all x are equal"), ("ols", "one hyperplane")],
)
def test_a_mechanism_with_no_output_proves_nothing(name, why):
    certificate = edited("v1-proof-crm", "statement/mechanism", {"name": name})
    certificate["statement"]["points"] = [["1"]] * 3
    with pytest.raises(InvalidError, match=why):
        kernel.check(certificate)


def concrete(kind, values=(), **statement):
    evidence = {"values": list(values)}
    return {"format": 1, "kind": kind, "statement": statement, "hints": [], "evidence": evidence}


def test_each_condition_on_concrete_statements():
    mean, two = {"name": "ols"}, [[], []]
    asked = {"mechanism": mean, "points": two, "preferences": "strict", "coalition": [0, 1]}
    lie = asked | {"truth": ["0", "2"], "before": ["1"]}
    l1 = {"name": "l1", "weights": ["1"], "regularizer": [], "constraints": []}
    capped = l1 | {"constraints": [[["1"], "<=", "0"]]}
    faulty = {
        "name": "program",
        "label": "",
        "points": [[]],
        "steps": [],
        "output": [{}],
        "fault": {"": "1"},
    }
    one = {"points": [[]], "y": ["1"]}
    for certificate, why in [
        (
            concrete("counterexample", **lie, property="gsp", reports=["0", "2"], after=["1"]),
            "somebody lies",
        ),
        (
            concrete("counterexample", **lie, property="gsp", reports=["1", "1"], after=["1"]),
            "somebody gains",
        ),
        (
            concrete(
                "counterexample", **lie, property="impartial", reports=["1", "3"], after=["2"]
            ),
            "only one agent",
        ),
        (
            concrete("different", mechanism=mean, other=mean, **one, outputs=[["1"], ["1"]]),
            "outputs are equal",
        ),
        (concrete("fit", "010", mechanism=l1, **one, output=["0"]), "is a minimizer"),
        (concrete("fit", "10010", mechanism=capped, **one, output=["1"]), "constraint in row 1"),
        (concrete("fit", mechanism=faulty, **one, output=["0"]), "program has an output"),
    ]:
        with pytest.raises(InvalidError, match=why):
            kernel.check(certificate)


def test_an_optimal_fit_of_larger_norm_is_invalid():
    certificate = edited("v1-fit-l1", "statement/output", ["1", "0"])
    certificate["evidence"]["values"][:2] = ["1", "0"]
    with pytest.raises(InvalidError, match="least norm"):
        kernel.check(certificate)


def as_mechanism(spec):
    """The library's own mechanism for a certificate's statement of one."""
    options = {key: value for key, value in spec.items() if key != "name"}
    if spec["name"] == "program":
        program = runnable(spec)
        return lambda x, y: interpret(program, y)
    if spec["name"] == "table":
        return lambda x, y: next(
            list(map(F, out)) for ys, out in spec["rows"] if tuple(map(F, ys)) == y
        )
    if spec["name"] == "with_phantoms":
        options["mechanism"] = as_mechanism(spec["mechanism"])
    if "regularizer" in options:
        options["regularizer"] = [
            getattr(exactsp, t["name"])(*list(t.values())[1:]) for t in spec["regularizer"]
        ]
    return getattr(exactsp, spec["name"])(**options)


def runnable(program):
    steps = [
        [s[0], as_mechanism(s[1]) if s[0] == "call" else s[1], *s[2:]] for s in program["steps"]
    ]
    return program | {"steps": steps}


def fails_at(case, bound, y):
    output = interpret(runnable(case), y)
    if output is None or bound is None:
        return output is None
    assumed, cost, least = output
    return assumed > 0 and (
        least < 0 or (cost / least > F(bound) if least else cost > 0 or F(bound) < 1)
    )


def interpret(program, y):
    values = list(y)

    def value(form):
        return sum(F(c) * (values[int(name)] if name else 1) for name, c in form.items()) + F(0)

    for kind, first, *rest in program["steps"]:
        if kind == "kth":
            values.append(exactsp.kth(map(value, rest[0]), first))
        elif kind == "cases":
            node = first[-1]
            while node[0] != "leaf":
                test = value(node[1])
                holds = test < 0 if node[0] == "<" else test <= 0 if node[0] == "<=" else test == 0
                node = first[node[2] if holds else node[3]]
            values += list(map(value, node[1]))
        else:
            values += first(rest[0], list(map(value, rest[1])))
    return None if value(program["fault"]) > 0 else list(map(value, program["output"]))


def is_true_design(s):
    wanted = {"outliers": s["outliers"], "symmetric": s["symmetric"]}
    rules = set(exactsp.sign_rules(s["points"], **wanted))
    if "mechanism" not in s:
        return not rules
    best, rule = exactsp.design(s["points"], **wanted), as_mechanism(s["mechanism"])
    own = exactsp.efficiency(rule, s["points"])
    return rule in rules and F(s["lower"]) <= best.upper and own.lower <= F(s["upper"])


def is_true(kind, s):
    """Decide a statement without the kernel."""
    if kind == "failure":
        return fails_at(s["case"], None, list(map(F, s["values"])))
    if kind == "theorem":
        grid = itertools.product(map(F, (-1, 0, 1, 3)), repeat=len(s["variables"]))
        return not any(fails_at(case, s["ratio"], y) for y in grid for case in s["cases"])
    if kind.endswith("separable"):
        return separable(s["points"], s["sets"]).holds == (kind == "separable")
    if kind.endswith("design"):
        return is_true_design(s)
    rule = as_mechanism(s["mechanism"])
    if kind == "fit":
        return exactsp.fit(rule, s["points"], s["y"]).hyperplane == exactsp.Hyperplane.of(
            s["output"]
        )
    if kind.endswith("efficiency"):
        found = exactsp.efficiency(rule, s["points"])
        lower, upper = extended(s["lower"]), extended(s["upper"])
        return found.lower <= upper and lower <= found.upper
    if kind in ("same", "different"):
        return prove(rule, s["points"], same_as=as_mechanism(s["other"])).holds == (kind == "same")
    if kind == "proof":
        return prove(
            rule, s["points"], s["property"], preferences=s["preferences"], method="z3"
        ).holds
    found = replay(
        rule,
        s["points"],
        s["truth"],
        s["reports"],
        s["property"],
        preferences=s["preferences"],
        coalition=s["coalition"],
    )
    return found.verdict == "refuted" and found.witness.after == exactsp.Hyperplane.of(s["after"])


WORDS = [
    ["sp", "gsp", "impartial", "non-bossy"],
    ["strict", "weak", "symmetric"],
    ["<", "<=", "==", ">="],
    ["left", "right", "directing"],
    ["farkas", "tight"],
    ["brown_mood", "tukey", "ols", "theil_sen"],
]


def damage(holder, random):
    """Change a number, a sign, a strictness or a word; or drop, repeat or cut off items."""
    while holder:
        key = random.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        value = holder[key]
        if isinstance(value, dict | list) and value and random.random() < 0.85:
            holder = value
            continue
        if isinstance(value, list) and value:
            k = random.randrange(len(value))
            holder[key] = random.choice(
                [value[:k], value[:k] + value[k + 1 :], [*value, value[k]], value[::-1]]
            )
        elif isinstance(value, bool):
            holder[key] = not value
        elif isinstance(value, str) and len(value) > 2 and not value.strip("0+-"):
            holder[key] = "".join(random.sample(value, len(value)))
        elif isinstance(value, int):
            holder[key] = random.choice([-value, value + 1, value - 1])
        elif isinstance(value, str) and value.lstrip("-")[:1].isdigit():
            holder[key] = str(random.choice([-F(value), F(value) + 1, F(value) / 2, 0]))
        else:
            holder[key] = random.choice(
                next((words for words in WORDS if value in words), [None, 0, "x", []])
            )
        return


@pytest.mark.parametrize("name", STORED)
def test_damage_never_gets_a_falsehood_accepted(name):
    random, original, rejected, seen = Random(name), STORED[name], 0, set()
    for _ in range(int(os.environ.get("DAMAGE_ROUNDS", 120))):
        certificate = copy.deepcopy(original)
        for part in random.choice(
            [["statement"], ["evidence"], ["statement", "evidence"], ["statement", "hints"]]
        ):
            damage(certificate[part], random)
        try:
            kernel.check(certificate)
        except (InvalidError, UnreadableError):
            rejected += 1
            continue
        if (text := json.dumps(certificate["statement"])) not in seen:
            seen.add(text)
            assert is_true(certificate["kind"], certificate["statement"]), certificate["statement"]
    assert rejected > 30


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (b"", "not JSON"),
        (b"\xff\xfe\xfd", "not JSON"),
        (b"[" * 100_000, "levels of nesting"),
        (b"[" * 40 + b"]" * 40, "levels of nesting"),
        (b'{"format": 1.0}', "exact number"),
        (b'{"format": NaN}', "exact number"),
        (b'{"a": 1, "a": 2}', "same key twice"),
        (b"9" * 10_000, "digits"),
        (b"[]", "the keys"),
        *(
            (json.dumps(edited(f"v1-{name}", path, value)).encode(), why)
            for name, path, value, why in [
                ("fit-l1", "statement/mechanism", "l1", "an object with a name"),
                ("fit-grh", "statement/mechanism/sets/0", [0, 2], "distinct agents"),
                ("proof-program", "statement/mechanism/label", 1, "a label"),
                ("counterexample-table", "statement/mechanism/label", 1, "a label"),
                ("proof-program", "statement/mechanism/fault", {"99": "1"}, "earlier values"),
                ("proof-program", "statement/mechanism/fault", [], "object of coefficients"),
            ]
        ),
        (json.dumps(edited("v1-fit-l1", "format", 4)).encode(), "from 1 to 3"),
        (json.dumps(edited("v1-fit-l1", "statement/y/0", "1" * 5000)).encode(), "digits"),
        (json.dumps(edited("v1-fit-l1", "statement/y/0", "1e999999999")).encode(), "exact number"),
        (json.dumps(edited("v1-fit-l1", "statement/y/0", "1/0")).encode(), "exact number"),
        (
            json.dumps(edited("v1-fit-l1", "statement/mechanism", {"name": "os:getcwd"})).encode(),
            "one of l1",
        ),
        (json.dumps(edited("v1-fit-l1", "statement/mechanism/extra", "1")).encode(), "the keys"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files(data, why):
    with pytest.raises(UnreadableError, match=why):
        kernel.check(reading.parse(data))


def test_the_limit_on_size(tmp_path):
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(reading.MAX_BYTES + 1)
    with pytest.raises(InputError, match="200,000,000 bytes"):
        exactsp.verify(tmp_path / "huge")


def test_a_label_stays_text():
    message = kernel.check(
        edited("v1-proof-program", "statement/mechanism/label", "\x1b[2J\nvalid")
    )
    assert message.isprintable()
