PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
export PATH := $(PATH):$(abspath $(BIN))
SOURCES = pyproject.toml setup.py $(shell find kparse -name '*.pyx' -o -name '*.pxd' -o -name '*.h')

.PHONY: demo test lint bench build clean

demo: build
	$(BIN)/kparse demo

test: build
	$(BIN)/pytest

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint kparse
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml --concise --allowlist .ci/stubtest-allowlist \
	    $(subst /,.,$(basename $(shell find kparse -name '*.pyi')))

bench: build
	$(BIN)/pytest benchmarks

build: $(VENV)/built

$(VENV)/built: $(SOURCES)
	$(PYTHON) -m venv $(VENV)
	@echo "Installing the dependencies and compiling kparse. This takes a few minutes."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
	find kparse -name '*.so' -delete
