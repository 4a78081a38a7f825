# Needs only Python 3.11 or later. uv is installed into .tools, and builds .venv from the lock file.
PYTHON ?= python3
UV_VERSION := 0.13.15
UV := .tools/uv/bin/uv
BIN := .venv/bin
SYNC := $(UV) sync --locked --python "$$($(PYTHON) -c 'import sys; print(sys.executable)')"

.PHONY: run setup test lint bench drill openapi

run: .venv/.service  ## Serve on 127.0.0.1:8000; ARGS="--port 9000" passes options
	$(BIN)/obligor serve $(ARGS)

setup: .venv/.development  ## Add the development tools and QuantLib

test: setup
	$(BIN)/pytest -q -n auto --maxprocesses 4 $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: setup  ## Every benchmark; ARGS="cds" picks some
	$(BIN)/python -m benchmarks $(ARGS)

drill: setup  ## Kill parts of the production topology under load; needs nginx
	$(BIN)/python -m tests.drill

openapi: setup  ## Write the generated files again
	$(BIN)/python -m scripts.generate

$(UV):
	$(PYTHON) -m venv .tools/uv
	.tools/uv/bin/pip install --quiet uv==$(UV_VERSION)

.venv/.service: pyproject.toml uv.lock | $(UV)
	$(SYNC) --no-dev --inexact
	touch $@

.venv/.development: pyproject.toml uv.lock | $(UV)
	$(SYNC)
	touch $@ .venv/.service
