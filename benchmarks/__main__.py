"""Run the groups named on the command line, or all of them, and print a Markdown table."""

import os
import platform
import sys

from benchmarks import designs, efficiency, fits, proofs, reach, statements, sweeps

GROUPS = {
    "proofs": proofs.rows,
    "reach": proofs.reach,
    "functions": reach.rows,
    "statements": statements.rows,
    "sweeps": sweeps.rows,
    "fits": fits.rows,
    "efficiency": efficiency.rows,
    "designs": designs.rows,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(GROUPS)
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"unknown group {unknown.pop()}; known: {', '.join(GROUPS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Workload | exactsp | Against | Target | Met |\n|---|---|---|---|---|")
    missed = 0
    for name in names:
        for *cells, met in GROUPS[name]():
            missed += met is False
            mark = {True: "yes", False: "**no**", None: ""}[met]
            print(f"| {' | '.join(cells)} | {mark} |", flush=True)
    sys.exit(1 if missed else 0)
