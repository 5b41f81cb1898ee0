PYTHON ?= python3
BIN := .venv/bin
# Empty unless Coq and its libraries are installed.
COQ = $(wildcard $(shell coqc -where 2>/dev/null || :)/user-contrib/mathcomp/algebra_tactics)

.PHONY: paper test test-slow lint bench

paper: .venv/run.ok
	$(BIN)/exactsp paper $(if $(COQ),--coq)

test: .venv/test.ok
	$(BIN)/pytest -q -n auto -m "not slow"
	@$(if $(COQ),,echo "Coq with MathComp is not installed, so the tests that need it were skipped.")

test-slow: .venv/test.ok
	$(BIN)/pytest -q -n auto -m slow

lint: .venv/lint.ok .venv/test.ok
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/bench.ok
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.ok: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/%.ok: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
