import ast
import subprocess
import sys
from pathlib import Path

import exactsp

ROOT = Path(__file__).parents[1]
LAYERS = [
    "kernel",
    "core",
    "processes",
    "geometry",
    "programs",
    "tracing",
    "mechanisms",
    "certificates",
    "engines",
    "formats",
    "claims",
    "commands",
    "statements",
    "cli",
    "strategies",
    "testing",
    "__main__",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def modules():
    for path in (ROOT / "exactsp").rglob("*.py"):
        if (layer := path.relative_to(ROOT / "exactsp").parts[0].removesuffix(".py")) != "__init__":
            yield layer, path


def test_imports_go_one_way():
    for layer, path in modules():
        for name in imports(path):
            package, _, rest = name.partition(".")
            if layer == "kernel":
                assert package in sys.stdlib_module_names, (path, name)
            elif package == "exactsp" and rest:
                assert LAYERS.index(rest.partition(".")[0]) <= LAYERS.index(layer), (path, name)
            assert package != "proofs_checks" or path.name == "paper.py"


def test_claims_use_the_public_api_alone():
    public = {f"exactsp.{name}" for name in dir(exactsp)} | {
        f"exactsp.claims.{n}" for n in exactsp.claims.__all__
    }
    for path in (ROOT / "proofs_checks").rglob("*.py"):
        assert {name for name in imports(path) if name.startswith("exactsp.")} <= public, path


def test_every_public_name_exists_and_is_documented():
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    for module in (exactsp, exactsp.claims, exactsp.strategies, exactsp.testing):
        for name in module.__all__:
            assert getattr(module, name) is not None
            assert f"`{name}" in manual, name


def test_a_small_fit_loads_nothing_heavy():
    code = "import sys, exactsp, exactsp.cli.running\n"
    code += "exactsp.fit('l1', 2, [0, 1]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout
    assert not {"numpy", "z3", "hypothesis", "sympy", "matplotlib", "pysat"} & set(loaded.split())
