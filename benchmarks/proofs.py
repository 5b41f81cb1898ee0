"""`prove`, beside a hand-written z3 encoding of the same questions."""

import runpy
import tempfile
from pathlib import Path

import exactsp
from benchmarks.measuring import SHARED, command, spaced, timed

PEER = SHARED / "peers" / "z3_by_hand.py"


def nested_sorted_line(x, y):
    """The resistant line on halves, as a user would write it."""
    left, right = range(len(x) // 2), range(len(x) // 2, len(x))

    def middle(values):
        return sorted(values)[(len(values) - 1) // 2]

    slope = middle([middle([(y[j] - y[i]) / (x[j][0] - x[i][0]) for j in right]) for i in left])
    return slope, middle([y[i] - slope * x[i][0] for i in left])


def _mechanism(kind, n):
    if kind == "grh2":
        return exactsp.grh(sets=[range(t * n // 3, (t + 1) * n // 3) for t in range(3)])
    return exactsp.crm(intercept="left") if kind == "crm" else getattr(exactsp, kind)


def _peer():
    if PEER.exists():
        return runpy.run_path(str(PEER))
    print(f"| skipped: there is no {PEER.name} beside the checkout | | | | |")
    return None


def rows():
    if not (peer := _peer()):
        return
    exactsp.prove("l1", 1)  # neither side is charged for loading z3
    targets = [("grh", 30, 0.5), ("grh2", 30, 0.5), ("crm", 14, 0.5), ("l1", 12, 0.5)]
    for kind, n, factor in [*targets, ("grh", 38, 10), ("l1", 16, 10)]:
        x, rule = peer["design"](kind, n), _mechanism(kind, n)
        ours, result = timed(lambda rule=rule, x=x: exactsp.prove(rule, x, "gsp"))
        verdict, theirs = peer["decide"](kind, n, "gsp", 40)
        more = "" if verdict == "proved" else "over "
        yield (
            f"GSP of {kind}, n = {n}",
            f"{ours:.2f} s",
            f"z3 by hand, {more}{theirs:.1f} s: {more}{theirs / ours:.1f}x",
            f"{factor}x",
            result.holds and theirs / ours >= factor,
        )
    seconds, result = timed(lambda: exactsp.prove(nested_sorted_line, "0 1 3 6 10 15", "gsp"))
    yield (
        "GSP of a user's line, n = 6",
        f"{seconds:.2f} s",
        "",
        "10 s",
        result.holds and seconds < 10,
    )


def reach():
    if not (peer := _peer()):
        return
    user = f"{__file__}:nested_sorted_line"
    cases = [("grh", 200, True), ("grh2", 60, True), ("l1", 100, True), ("crm", 6, True)]
    cases += [(user, 6, True), ("grh", 2000, False), ("grh2", 300, False), ("l1", 250, False)]
    with tempfile.TemporaryDirectory() as folder:
        for kind, n, is_target in cases:
            file = Path(folder) / f"{len(kind)}-{n}.json"
            x = peer["design"](kind, n)
            if kind == "grh2" and n > 60:  # the peer's corners are too near for larger sets
                x = [
                    (a + 10 * n * (i // (n // 3) == 1), b + 10 * n * (i // (n // 3) == 2))
                    for i, (a, b) in enumerate(x)
                ]
            rule = user if kind == user else _mechanism(kind, n)
            options = "--points", spaced(x), "--property", "gsp", "--certificate", file
            proof = command("prove", rule, *options, expect="proved")
            check = command("verify", file, expect="valid")
            name = "a user's line" if kind == user else kind
            yield (
                f"Certified GSP of {name}, n = {n}",
                f"{proof}; {file.stat().st_size / 1e6:.1f} MB file, "
                f"verified in {check.seconds:.2f} s",
                "",
                "60 s and 2 GB each" * is_target,
                max(proof.seconds, check.seconds) < 60 and proof.megabytes < 2000
                if is_target
                else None,
            )
