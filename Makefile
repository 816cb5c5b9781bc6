# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo serve test lint benchmark

demo: .venv/has-run
	$(BIN)/saydial recognize --sample

serve: .venv/has-run
	$(BIN)/saydial serve

test: .venv/has-test
	$(BIN)/pytest -q

lint: .venv/has-lint .venv/has-test .venv/has-train
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict saydial engine templates_store service

benchmark: .venv/has-benchmark .venv/has-test .venv/has-train
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.PRECIOUS: .venv/has-%
.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
