# Needs only Python 3.11 or later. uv is installed into .tools, and builds .venv from the lock file.
PYTHON ?= python3
UV_VERSION := 0.13.15
UV := .tools/uv/bin/uv
BIN := .venv/bin
SYNC := $(UV) sync --locked --compile-bytecode --python "$$($(PYTHON) -c 'import sys; print(sys.executable)')"
# Where Python may not write bytecode, every start would otherwise compile all that it imports.
COMPILE := $(BIN)/python -m compileall -q app pricing_core

.PHONY: run setup test test-browser lint bench drill fuzz check-install openapi sdk check-sdk

run: .venv/.service  ## Serve on 127.0.0.1:8000; ARGS="--port 9000" passes options
	$(BIN)/obligor serve $(ARGS)

setup: .venv/.development  ## Add the development tools and QuantLib

test: setup
	$(BIN)/python -m app.services.warm_up
	$(BIN)/pytest -q -n auto --maxprocesses 4 $(ARGS)

test-browser: setup  ## The workbench and /docs in a browser; needs chromium
	$(BIN)/pytest -q tests/browser $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: setup  ## Every benchmark; ARGS="cds" picks some
	$(BIN)/python -m benchmarks $(ARGS)

drill: setup  ## Kill parts of the production topology under load; needs nginx
	$(BIN)/python -m tests.drill

fuzz: setup  ## Generated requests to every route for a minute; ARGS="--seconds 1800 --seed 2" for longer
	$(BIN)/python -m tests.contract.fuzz $(ARGS)

openapi: setup  ## Write the generated files again
	$(BIN)/python -m scripts.route_examples
	$(BIN)/python -m scripts.generate

check-install: setup  ## Install from a wheel, from git and as the Dockerfile does, and serve
	$(BIN)/python -m scripts.check_install $(UV)

sdk:  ## Generate clients into build/; needs npm and java. LANGUAGES="python" picks some
	$(PYTHON) -m scripts.sdk $(LANGUAGES)

check-sdk: setup sdk  ## Compile the clients and run them against a server; needs javac too
	$(BIN)/pytest -q tests/contract/check_clients.py $(ARGS)

$(UV):
	$(PYTHON) -m venv .tools/uv
	.tools/uv/bin/pip install --quiet uv==$(UV_VERSION)

.venv/.service: pyproject.toml uv.lock | $(UV)
	$(SYNC) --no-dev --inexact
	$(COMPILE)
	touch $@

.venv/.development: pyproject.toml uv.lock | $(UV)
	$(SYNC)
	$(COMPILE)
	touch $@ .venv/.service
