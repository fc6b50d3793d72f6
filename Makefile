PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= $(VENV)/lowest
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt

.PHONY: install demo test test-lowest lint bench docs pictures constraints clean

install: $(VENV)/.mfiv  ## Install mfiv from this checkout into .venv

demo: $(VENV)/.mfiv  ## Simulate a market and run the whole pipeline on it
	$(BIN)/mfiv demo

# The tests' processes fill the cores, so threads within BLAS would only spin. By default the files
# with the fewest tests would come last, and those are the slowest.
test: $(VENV)/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

# The tests, or those in ARGS, on the oldest version that pyproject.toml allows of each library.
# The test tools have no lower bounds, so they are added afterwards, around those versions.
test-lowest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST)/bin/python --resolution lowest-direct \
		--extra dask --extra postgres --no-header pyproject.toml > $(LOWEST)/lowest.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python -c $(LOWEST)/lowest.txt -e '.[test]'
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/pytest $(or $(ARGS),-n 3 --dist loadfile)

# mypy and import-linter cannot follow the mapping of assets/, pipelines/ and sql/, so they check
# a built copy.
lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --no-cache --target build/typed .
	cd build/typed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml \
		--cache-dir ../../.mypy_cache -p mfiv
	cd build/typed && $(abspath $(BIN))/lint-imports --config ../../pyproject.toml --no-cache

# An install compiles Python's bytecode, but an editable one leaves that to the first import, which
# may be told not to keep it.
bench: $(VENV)/.bench
	$(BIN)/python -m compileall -q mfiv assets pipelines sql
	$(BIN)/python -m benchmarks $(ARGS)

docs: $(VENV)/.docs  ## Build the manual into build/site; a broken link fails it
	$(BIN)/python docs/make_tables.py
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning -d build/doctrees docs build/site

pictures: $(VENV)/.docs
	$(BIN)/python docs/make_pictures.py

constraints: $(BIN)/uv  ## Pin the newest versions that fit
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --upgrade \
		--no-header --no-annotate pyproject.toml -o constraints.txt

clean:
	rm -rf $(VENV) build dist mfiv-demo *.egg-info .*_cache .hypothesis

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

$(VENV)/.mfiv: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) -e .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench $(VENV)/.docs: $(VENV)/.%: $(VENV)/.mfiv
	$(INSTALL) -e '.[$*]'
	touch $@
