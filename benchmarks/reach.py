"""Certified proofs for mechanisms as researchers write them, at the points 1 2 4 7 11 ..."""

import tempfile
from pathlib import Path

from benchmarks.measuring import SHARED, command

CASES = SHARED / "cases" / "mechanisms.py"
TARGETS = [
    ("order_statistic", 100, "proved"),
    ("nested_medians", 42, "proved"),
    ("nested_medians", 40, "refuted"),
    ("crm", 42, "proved"),
    ("clipped_l1", 40, "proved"),
    ("through_origin", 15, "proved"),
    ("resistant_by_pairs", 12, "proved"),
    ("l1_by_pairs", 5, "proved"),
]


def rows():
    if not CASES.exists():
        print(f"| skipped: there is no {CASES.name} beside the checkout | | | | |")
        return
    with tempfile.TemporaryDirectory() as folder:
        for name, n, verdict in TARGETS:
            yield _row(name, n, verdict, Path(folder) / f"{name}-{n}.json")


def _row(name, n, verdict, file):
    mechanism = name if name == "crm" else f"{CASES}:{name}"
    points = " ".join(str(1 + i * (i + 1) // 2) for i in range(n))
    run = command(
        "prove", mechanism, "--points", points, "--property", "gsp", "--certificate", file
    )
    if run.output.startswith(verdict) and file.exists():
        check = command("verify", file, expect="valid")
        figures = (
            f"{run}; {file.stat().st_size / 1e6:.2f} MB file, verified in {check.seconds:.2f} s"
        )
        met = max(run.seconds, check.seconds) < 60 and max(run.megabytes, check.megabytes) < 2000
    else:
        figures, met = f"{run}; {run.output.partition(':')[0]}, with no certificate", False
    return f"GSP of `{name}` {verdict}, n = {n}", figures, "", "60 s and 2 GB each", met
