# Every target sets up what it needs in .venv. It takes Python 3.11 or later, make and a C++20 compiler.

PYTHON ?= python3
VENV ?= .venv
FUZZ_SECONDS ?= 600
FLOOR_PYTHON ?= python3.11

BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check
SOURCES := cliff_sim/_native/src
FUZZ_FLAGS := -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix=build/fuzz/
NATIVE := $(shell find cliff_sim/_native -name '*.cpp' -o -name '*.h' -o -name '*.inc' -o -name CMakeLists.txt)

# $(call install,BUILD FOLDER,MORE OPTIONS): an editable install that recompiles only what has changed.
install = rm -f $(VENV)/.built && PATH="$(abspath $(BIN)):$$PATH" $(PIP) --no-build-isolation --editable . \
	--config-settings build-dir=build/$(1) $(2)
define = --config-settings cmake.define.CLIFFSIM_$(1)
preload = LD_PRELOAD="$$($(CXX) -print-file-name=lib$(1).so) $$($(CXX) -print-file-name=libstdc++.so)"

.PHONY: demo test lint bench dist sanitize test-gfni test-floors fuzz clean tools

demo: $(VENV)/.built
	$(BIN)/cliffsim amp circuits/ring.qasm 0101
	$(BIN)/cliffsim sample -n 10000 circuits/magic.qasm --histogram

test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: $(VENV)/.built $(VENV)/.test
	$(BIN)/ruff check
	$(BIN)/ruff format --check --quiet
	$(BIN)/mypy

bench: $(VENV)/.built $(VENV)/.bench
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m benchmarks $(PARTS)

dist: $(VENV)/.created
	$(PIP) build
	rm -rf dist
	$(BIN)/python -m build
	$(BIN)/python scripts/check_dist.py

# The tests on the oldest Python, with the oldest version allowed of every requirement.
test-floors: override VENV := .venv-floors
test-floors:
	@$(FLOOR_PYTHON) -c '' 2>/dev/null || \
		{ echo "Cannot run $(FLOOR_PYTHON). Install it, or name it: make test-floors FLOOR_PYTHON=PATH"; exit 1; }
	$(FLOOR_PYTHON) -m venv $(VENV)
	$(BIN)/python scripts/floors.py > $(VENV)/floors.txt
	$(PIP) --upgrade 'pip>=25.1'
	$(PIP) ninja --group test --requirement $(VENV)/floors.txt
	$(call install,floors,--no-deps)
	$(BIN)/pytest

# These three replace the build in .venv; the next other target puts the usual one back.
sanitize: $(VENV)/.test
	$(call install,address,$(call define,SANITIZE=address$(comma)undefined))
	$(call preload,asan) ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 $(BIN)/pytest -m "not limits"
	$(call install,thread,$(call define,SANITIZE=thread))
	$(call preload,tsan) TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest tests/test_threads.py

test-gfni: $(VENV)/.test
	$(call install,gfni,$(call define,EMULATE_GFNI=ON))
	$(BIN)/pytest -k gfni

fuzz: $(VENV)/.built $(VENV)/.fuzz
	mkdir -p build/fuzz/corpus
	clang++ -std=c++20 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -I$(SOURCES) \
		fuzz/scanner.cpp $(SOURCES)/circuit/program.cpp \
		$(wildcard $(SOURCES)/circuit/builder/*.cpp $(SOURCES)/formats/qasm/*.cpp) -o build/fuzz/scanner
	build/fuzz/scanner $(FUZZ_FLAGS) -dict=fuzz/scanner.dict -max_len=2000 build/fuzz/corpus fuzz/scanner.seeds
	$(BIN)/python fuzz/graph_files.py $(FUZZ_FLAGS)

clean:
	rm -rf $(VENV) .venv-floors build dist

comma := ,

tools:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || \
		{ echo "cliffsim needs Python 3.11 or later. Install it, or name it: make PYTHON=python3.12"; exit 1; }
	@command -v $(firstword $(CXX)) >/dev/null || command -v c++ >/dev/null || { \
		echo "cliffsim needs a C++20 compiler, and there is none. Install one:"; \
		echo "  Debian, Ubuntu:  sudo apt install g++"; \
		echo "  Fedora:          sudo dnf install gcc-c++"; \
		echo "  macOS:           xcode-select --install"; exit 1; }
	@$(PYTHON) -c 'import ensurepip, os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null || { \
		echo "cliffsim needs Python's headers and its venv module. Install them:"; \
		echo "  Debian, Ubuntu:  sudo apt install python3-dev python3-venv"; \
		echo "  Fedora:          sudo dnf install python3-devel"; exit 1; }

# $(call listed,EXPRESSION): the requirements that a Python expression takes from pyproject.toml, read as `p`.
listed = $(BIN)/python -c 'import tomllib; p = tomllib.load(open("pyproject.toml", "rb")); print(*$(1), sep="\n")'

$(VENV)/.created: pyproject.toml | tools
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade 'pip>=25.1'
	$(call listed,p["build-system"]["requires"]) > $(VENV)/build-requirements.txt
	$(PIP) cmake ninja --requirement $(VENV)/build-requirements.txt
	touch $@

$(VENV)/.built: $(VENV)/.created $(NATIVE)
	@echo "Compiling cliffsim, which takes a minute or two the first time."
	@$(call install,release,$(call define,WERROR=$(if $(CI),ON,OFF)))
	touch $@

$(VENV)/.test $(VENV)/.bench $(VENV)/.fuzz: $(VENV)/.%: $(VENV)/.created
	$(PIP) --group $*
	touch $@
