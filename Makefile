PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: setup run test lint bench clean

setup: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[native,plot,cluster,dev]"
	$(BIN)/python -m compileall -q compiler runtime
	touch $@

run: setup
	mkdir -p build
	$(BIN)/rmc compile samples/add.rm -o build/add.pglb
	$(BIN)/rmc run build/add.pglb 3 4

test: setup
	$(BIN)/pytest -q -n auto

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: setup
	$(BIN)/python benchmarks/run.py $(ARGS)

clean:
	rm -rf .venv build dist
