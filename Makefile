PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --editable

.PHONY: setup run test browser-test lint bench pictures clean

# Only what rmc itself needs.
setup: .venv/ready

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	$(BIN)/python -m compileall -q compiler runtime
	touch $@

# All the extras, and the tools for testing.
.venv/complete: .venv/ready
	$(INSTALL) ".[native,plot,cluster,dev]"
	touch $@

run: setup
	mkdir -p build
	$(BIN)/rmc compile samples/add.rm -o build/add.pglb
	$(BIN)/rmc run build/add.pglb 3 4

test: .venv/complete
	$(BIN)/pytest -q -n auto

# Needs Chromium and its driver on the PATH, and asks apt for them if they are missing.
browser-test: .venv/complete
	command -v chromedriver >/dev/null || (apt-get update -q && apt-get install -qy chromium chromium-driver)
	$(INSTALL) ".[browser]"
	$(BIN)/pytest -q tests/browser/test_page.py

lint: .venv/complete
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/complete
	$(BIN)/python benchmarks/run.py $(ARGS)

# Redraws the pictures in docs/. Chromium refuses to run as root with its sandbox on.
pictures: .venv/complete
	mkdir -p build
	$(BIN)/rmc bench --plot docs/suite.png >/dev/null
	$(BIN)/rmc bench samples/mul.rm --plot docs/growth.png >/dev/null
	$(BIN)/rmc trace samples/triangle.rm 1000 --unit univ3 --html build/trace.html
	chromium --headless --disable-gpu --disable-background-networking --disable-component-update \
	  $$([ $$(id -u) = 0 ] && echo --no-sandbox) --window-size=1280,520 \
	  --screenshot=docs/trace.png "file://$(CURDIR)/build/trace.html#25"

clean:
	rm -rf .venv build dist
