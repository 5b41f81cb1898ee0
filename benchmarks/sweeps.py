"""`sweep`, beside a plain loop over Fractions."""

from fractions import Fraction
from itertools import islice, product

from benchmarks.measuring import command, timed

X = [Fraction(v) for v in (0, 1, 3, 6, 10, 15)]


def every_transversal(y):
    """Brown and Mood's line by trying each pair."""
    sets, found = ((0, 1, 2), (3, 4, 5)), None
    for i, j in product(*sets):
        slope = (y[j] - y[i]) / (X[j] - X[i])
        intercept = y[i] - slope * X[i]
        middles = [sorted(y[k] - slope * X[k] - intercept for k in members)[1] for members in sets]
        if middles == [0, 0]:
            found = slope, intercept
    return found


def _sweep(mechanism, m, *more):
    grid = "--points", " ".join(map(str, X)), "--values", " ".join(map(str, range(m)))
    return command("sweep", mechanism, *grid, *more, expect="exhausted")


def rows():
    sample = list(islice(product(map(Fraction, range(15)), repeat=6), 0, 3_000_000, 997))
    plain = len(sample) / timed(lambda: list(map(every_transversal, sample)))[0]
    for mechanism, jobs in (
        ("brown_mood", ()),
        ("brown_mood", ("--jobs", 1)),
        ("crm", ()),
        ("l1", ()),
    ):
        run, is_target = _sweep(mechanism, 15, *jobs), mechanism == "brown_mood" and not jobs
        ratio = 15**6 / run.seconds / plain
        yield (
            f"SP of {mechanism}, 11.4 million profiles{', one core' * bool(jobs)}",
            str(run),
            f"Fraction loop, {plain:,.0f} a second: {ratio:,.0f}x" * (mechanism == "brown_mood"),
            "500x, 2 GB" * is_target,
            ratio >= 500 and run.megabytes < 2000 if is_target else None,
        )
    for mechanism in ("brown_mood", "l1", "crm"):
        run = _sweep(mechanism, 7, "--property", "gsp")
        yield f"GSP of {mechanism}, 117,649 profiles", str(run), "", "60 s", run.seconds < 60
    run = command("paper", expect="Claim")
    yield "`exactsp paper`", str(run), "", "60 s", run.seconds < 60
