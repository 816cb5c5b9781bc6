# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
CLIENT := clients/python

.PHONY: fetch demo serve test test-client lint benchmark

fetch: .venv/has-run
	@$(BIN)/saydial fetch --optional

demo: fetch
	$(BIN)/saydial recognize --sample

serve: fetch
	$(BIN)/saydial serve

test: .venv/has-test
	$(BIN)/pytest -q

# The client has an environment of its own, without the engine.
test-client: .venv/has-run $(CLIENT)/.venv/has-test
	cd $(CLIENT) && $(BIN)/mypy --strict saydial_client examples && $(BIN)/pytest -q

lint: .venv/has-lint .venv/has-test .venv/has-train
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict saydial engine templates_store service

benchmark: fetch .venv/has-benchmark .venv/has-test .venv/has-train
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(CLIENT)/.venv/has-test: $(CLIENT)/pyproject.toml
	$(PYTHON) -m venv $(CLIENT)/.venv
	$(CLIENT)/$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable "$(CLIENT)[test]"
	touch $@

.PRECIOUS: .venv/has-%
.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
