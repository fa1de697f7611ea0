PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
export PATH := $(PATH):$(abspath $(BIN))
SOURCES = pyproject.toml setup.py $(shell find kparse -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

ROUNDS ?= 3000
SEED ?= 1
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=undefined
# Python is not built with the sanitizers, so their runtime must be loaded first, and C++'s for exceptions.
SANITIZED = PYTHONPATH=$(abspath build/debug/lib) ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
    LD_PRELOAD="$(shell $(CXX) -print-file-name=libasan.so) $(shell $(CXX) -print-file-name=libstdc++.so)"

.PHONY: demo test lint bench sanitize fuzz debug-build build clean

demo: build
	$(BIN)/kparse demo

test: build
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint kparse
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml --concise --allowlist .ci/stubtest-allowlist \
	    $(subst /,.,$(basename $(shell find kparse -name '*.pyi')))

bench: build
	$(BIN)/pip install --quiet --disable-pip-version-check dawg2 marisa-trie
	$(BIN)/pytest benchmarks $(ARGS)

sanitize: debug-build
	$(SANITIZED) $(BIN)/pytest --capture=sys $(ARGS)

fuzz: debug-build
	KPARSE_FUZZ_ROUNDS=$(ROUNDS) KPARSE_FUZZ_SEED=$(SEED) $(SANITIZED) $(BIN)/pytest --capture=sys --numprocesses auto tests/test_fuzz.py $(ARGS)

debug-build: build
	KPARSE_DEBUG=1 KPARSE_FLAGS="$(SANITIZERS)" $(BIN)/python setup.py --quiet build --build-lib build/debug/lib

build: $(VENV)/built

$(VENV)/built: $(SOURCES)
	$(PYTHON) -m venv $(VENV)
	@echo "Installing the dependencies and compiling kparse. This takes a few minutes."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
	find kparse -name '*.so' -delete
