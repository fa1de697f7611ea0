PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
export PATH := $(PATH):$(abspath $(BIN))
PIP = $(BIN)/pip install --quiet --disable-pip-version-check --no-compile
# The packages are installed without byte code, to save time, so each must be free to cache its own on first use.
unexport PYTHONDONTWRITEBYTECODE
DEPENDENCIES = $(shell sed -n '/^dependencies/,/^]/s/^ *\(".*"\),/\1/p' pyproject.toml)
SOURCES = setup.py $(shell find kparse -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

ROUNDS ?= 3000
SEED ?= 1
TORCH ?= torch==2.13.0
# The newest that is installed: Debian's plain clang++ is often years older.
CLANG ?= $(firstword $(shell ls /usr/bin/clang++-[0-9]* 2>/dev/null | sort -rV) $(shell command -v clang++))
CLANG_BUILD ?= build/clang
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=undefined
# Python is not built with the sanitizers, so their runtime must be loaded first, and C++'s for exceptions.
SANITIZED = PYTHONPATH=$(abspath build/debug/lib) ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
    LD_PRELOAD="$(shell $(CXX) -print-file-name=libasan.so) $(shell $(CXX) -print-file-name=libstdc++.so)"
# These wait on servers or repeat a parse thousands of times, and reach no compiled code that the others miss.
UNSANITIZED = --ignore tests/data --ignore-glob '*/test_cluster*' --ignore tests/package/test_docs.py -k 'not papers_tables'

.PHONY: demo neural encoder test lint bench sanitize fuzz clang aarch64 debug-build build clean

demo: build
	$(BIN)/kparse demo

# Without this, the tests of encoders are skipped. PyTorch comes first, so that the extra does not choose its build.
neural: build
	$(PIP) $(TORCH)
	$(PIP) 'kparse[neural]'

# A first use fetches the encoder. Where the model hub cannot be reached, the tests of english-large skip.
encoder: neural
	-echo Hello | $(BIN)/kparse parse english-large

test: build $(VENV)/extra-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: build $(VENV)/extra-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint kparse tests
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml --concise --allowlist .ci/stubtest-allowlist \
	    $(subst /,.,$(basename $(shell find kparse -name '*.pyi')))

bench: build $(VENV)/extra-bench
	$(BIN)/pytest benchmarks $(ARGS)

sanitize: debug-build
	$(SANITIZED) $(BIN)/pytest --capture=sys --numprocesses auto --dist loadfile $(UNSANITIZED) $(ARGS)

fuzz: debug-build
	KPARSE_FUZZ_ROUNDS=$(ROUNDS) KPARSE_FUZZ_SEED=$(SEED) $(SANITIZED) $(BIN)/pytest --capture=sys --numprocesses auto tests/package/test_fuzz.py $(ARGS)

clang: build $(VENV)/extra-test
	@test -n "$(CLANG)" || { echo "no clang++ was found: install Clang, or give CLANG=" >&2; exit 1; }
	CC="$(CLANG) -x c++" CXX="$(CLANG)" LDSHARED="$(CLANG) -shared" LDCXXSHARED="$(CLANG) -shared" \
	    $(BIN)/python setup.py --quiet build --force --build-lib $(CLANG_BUILD)/lib --build-temp $(CLANG_BUILD)/temp
	PYTHONPATH=$(abspath $(CLANG_BUILD)/lib) PYTHONSAFEPATH=1 $(BIN)/pytest tests/engine tests/fsa tests/latent $(ARGS)

aarch64: build
	.ci/aarch64 $(BIN)/python $(ARGS)

debug-build: build $(VENV)/extra-test
	KPARSE_DEBUG=1 KPARSE_FLAGS="$(SANITIZERS)" $(BIN)/python setup.py --quiet build --build-lib build/debug/lib

build: $(VENV)/built

# The dependencies are installed while kparse compiles.
$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	@echo "Installing the dependencies and compiling kparse. This takes a minute or two."
	$(PIP) 'Cython>=3.1' 'setuptools>=70.1'
	$(PIP) --no-build-isolation --no-deps --editable . & $(PIP) $(DEPENDENCIES); status=$$?; wait $$! && exit $$status
	touch $@ $(VENV)/built

$(VENV)/built: $(SOURCES) | $(VENV)/installed
	@test $@ -nt $(shell ls -t $(SOURCES) | head -1) || $(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

# kparse itself is installed by now, so this adds only what the extra needs.
$(VENV)/extra-%: $(VENV)/installed
	$(PIP) 'kparse[$*]'
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
	find kparse -name '*.so' -delete
