PYTHON ?= python3
TOOLS := .test-tools
PYTHON_SOURCES := python scripts/hatch_build.py
# These mostly wait for the other version control systems to start, or for the wheel to be installed.
SLOW_TESTS := test/vcs test/wheel

.PHONY: build wheel demo test test-quick test-slow lint bench clean

build: node_modules/.package-lock.json
	npm run --silent build

# This needs no Node: the build installs one from the Python package index.
wheel: .wheel-tools/ready
	rm -rf wheelhouse
	.wheel-tools/bin/python -m build --outdir wheelhouse

demo: build
	node examples/demo/run.mjs

test: node_modules/.package-lock.json $(TOOLS)/ready
	npx vitest run $(SLOW_TESTS:%=--exclude '%/**')

test-slow: node_modules/.package-lock.json $(TOOLS)/ready
	npx vitest run $(SLOW_TESTS:%=%/)

test-quick: node_modules/.package-lock.json
	npx vitest run test/tables

lint: node_modules/.package-lock.json $(TOOLS)/ready
	npm run --silent lint
	npm run --silent typecheck
	npx knip
	$(TOOLS)/bin/ruff check --no-cache $(PYTHON_SOURCES)
	$(TOOLS)/bin/ruff format --no-cache --check $(PYTHON_SOURCES)
	$(TOOLS)/bin/mypy --strict $(PYTHON_SOURCES)

# pip writes each command's start script, and that of an old pip is slower. So all tools get the current pip.
bench: build wheel .bench-tools/ready
	$(PYTHON) -m venv --clear --upgrade-deps .bench-tools/wheel
	.bench-tools/wheel/bin/python -m pip install --quiet wheelhouse/*.whl
	node bench/run.mjs $(BENCH_FLAGS)

clean:
	rm -rf dist node_modules $(TOOLS) .bench-tools .wheel-tools wheelhouse .demo

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts

# The wheels let the tests fill virtualenvs of their own without an index.
$(TOOLS)/ready: test/requirements.txt
	$(PYTHON) -m venv $(TOOLS)
	$(TOOLS)/bin/python -m pip download --quiet --dest $(TOOLS)/wheels -r test/requirements.txt
	$(TOOLS)/bin/python -m pip install --quiet --find-links $(TOOLS)/wheels -r test/requirements.txt
	touch $@

.wheel-tools/ready:
	$(PYTHON) -m venv .wheel-tools
	.wheel-tools/bin/python -m pip install --quiet build
	touch $@

.bench-tools/ready: bench/requirements.txt
	$(PYTHON) -m venv --upgrade-deps .bench-tools
	.bench-tools/bin/python -m pip install --quiet -r bench/requirements.txt
	touch $@
