PYTHON ?= python3
BIN := .venv/bin

.PHONY: paper test lint bench

paper: .venv/run.ok
	$(BIN)/exactsp paper

test: .venv/test.ok
	$(BIN)/pytest -q -n auto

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
