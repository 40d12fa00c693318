# Every target sets up what it needs in .venv. It takes Python 3.11 or later, make and a C++20 compiler.

PYTHON ?= python3
VENV ?= .venv
FUZZ_SECONDS ?= 600
FLOOR_PYTHON ?= python3.11

BIN = $(VENV)/bin
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check --no-compile
PIP = $(BIN)/python $(PIP_INSTALL)
WORKERS := --numprocesses auto --maxprocesses 4
SOURCES := cliff_sim/_native/src
FUZZ_FLAGS := -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix=build/fuzz/
CPP := $(shell find $(SOURCES) fuzz -name '*.cpp' -o -name '*.h' -o -name '*.inc')
NATIVE := $(filter-out fuzz/%,$(CPP)) cliff_sim/_native/CMakeLists.txt

# $(call install,ENVIRONMENT,BUILD FOLDER,MORE OPTIONS): an editable install that recompiles only what has changed.
install = PATH="$(abspath $(BIN)):$$PATH" $(1)/bin/python $(PIP_INSTALL) --no-deps --no-build-isolation --editable . \
	--config-settings build-dir=build/$(2) $(3)
define = --config-settings cmake.define.CLIFFSIM_$(1)
preload = LD_PRELOAD="$$($(CXX) -print-file-name=lib$(1).so) $$($(CXX) -print-file-name=libstdc++.so)"
UNDER_ASAN = $(call preload,asan) ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1
# $(call pytest,BUILD FOLDER). Output is captured in Python only, or a sanitizer's report would be lost.
pytest = build/$(1)/venv/bin/python -m pytest --capture=sys

.PHONY: demo test lint bench dist sanitize sanitize-quick test-gfni test-floors fuzz clean tools

demo: $(VENV)/.built
	$(BIN)/cliffsim amp circuits/ring.qasm 0101
	$(BIN)/cliffsim sample -n 10000 circuits/magic.qasm --histogram

test: lint $(VENV)/.built
	$(BIN)/pytest $(WORKERS)

lint: $(VENV)/.test
	$(BIN)/ruff check
	$(BIN)/ruff format --check --quiet
	@$(BIN)/clang-format --dry-run --Werror $(CPP)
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
	$(call install,$(VENV),floors)
	$(BIN)/pytest

sanitize: build/address/.built build/thread/.built $(VENV)/.test
	$(UNDER_ASAN) $(call pytest,address) -m "not limits"
	$(call preload,tsan) TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1 $(call pytest,thread) tests/test_threads.py

# These reach every folder of the C++. The filter drops the few that take many seconds under the sanitizers.
QUICK_TESTS := tests/test_native_border.py tests/support tests/circuit/passes tests/zx tests/decomposition/test_plan.py \
	tests/formats/qasm/test_language.py tests/formats/qasm/test_refusals.py tests/formats/stim/test_refusals.py \
	tests/formats/stim/test_gates.py tests/engines/ldl tests/engines/tableau tests/engines/noise/test_exact.py tests/engines/noise/test_sampling.py \
	tests/engines/near_clifford/test_frames.py tests/engines/near_clifford/test_compiled.py \
	tests/cli/test_shot_formats.py tests/values/test_verdicts.py \
	tests/engines/test_kernels.py tests/engines/test_density.py tests/api/equivalence/test_clifford.py \
	tests/api/equivalence/test_non_clifford.py tests/cli/test_commands.py
QUICK_FILTER := not (limits or wide_graph or deep_nesting or cannot_be_decided or large_fronts or singular_matrices \
	or in_a_billion or two_percent or geometric or rare_given or impossible_result or large_code \
	or (near_clifford and random_programs and (affine or pauli or test_compiled)))

sanitize-quick: build/quick/.built $(VENV)/.test
	$(UNDER_ASAN) $(call pytest,quick) $(WORKERS) $(QUICK_TESTS) -k "$(QUICK_FILTER)"

test-gfni: build/gfni/.built $(VENV)/.test
	$(call pytest,gfni) -k gfni

# $(call libfuzzer,HARNESS,FOLDER OF ITS FORMAT)
define libfuzzer
mkdir -p build/fuzz/$(1).corpus
clang++ -std=c++20 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -I$(SOURCES) \
	fuzz/$(1).cpp $(SOURCES)/circuit/program.cpp $(SOURCES)/circuit/noise.cpp \
	$(wildcard $(addprefix $(SOURCES)/,support/*.cpp support/gf2/*.cpp circuit/builder/*.cpp formats/$(2)/*.cpp)) \
	-o build/fuzz/$(1)
build/fuzz/$(1) $(FUZZ_FLAGS) -dict=fuzz/$(1).dict -max_len=2000 build/fuzz/$(1).corpus fuzz/$(1).seeds
endef

fuzz: $(VENV)/.built $(VENV)/.fuzz
	$(call libfuzzer,scanner,qasm)
	$(call libfuzzer,stim,stim)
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
	$(call listed,p["build-system"]["requires"] + p["project"]["dependencies"]) > $(VENV)/requirements.txt
	$(PIP) cmake ninja --requirement $(VENV)/requirements.txt
	touch $@

$(VENV)/.built: $(VENV)/.created $(NATIVE)
	@echo "Compiling cliffsim, which takes a few minutes the first time."
	@$(call install,$(VENV),release,$(call define,WERROR=$(if $(CI),ON,OFF)))
	@# Where Python may not write bytecode by itself, every start would compile these again.
	@$(BIN)/python -m compileall -q cliff_sim $(VENV)/lib/*/site-packages/click $(VENV)/lib/*/site-packages/_*cliff_sim*.py
	touch $@

$(VENV)/.test $(VENV)/.bench $(VENV)/.fuzz: $(VENV)/.%: $(VENV)/.created
	$(PIP) --group $*
	touch $@

build/address/.built: OPTIONS = $(call define,SANITIZE=address$(comma)undefined)
build/quick/.built: OPTIONS = $(call define,SANITIZE=address$(comma)undefined) $(call define,QUICK=ON)
build/thread/.built: OPTIONS = $(call define,SANITIZE=thread)
build/gfni/.built: OPTIONS = $(call define,EMULATE_GFNI=ON)

# Each special build has an environment of its own, which borrows every other package from .venv.
build/%/.built: $(VENV)/.created $(NATIVE)
	$(BIN)/python -m venv --without-pip $(@D)/venv
	$(BIN)/python -c 'import sys; print(*filter(None, sys.path), sep="\n")' \
		> "$$($(@D)/venv/bin/python -c 'import site; print(site.getsitepackages()[0])')/borrowed.pth"
	$(call install,$(@D)/venv,$*,--ignore-installed --config-settings install.strip=false $(OPTIONS))
	touch $@
