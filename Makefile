PYTHON ?= python3
TOOLS := .test-tools

.PHONY: build demo test lint bench clean

build: node_modules/.package-lock.json
	npm run --silent build

demo: build
	node examples/demo/run.mjs

test: build $(TOOLS)/ready
	npx vitest run

lint: node_modules/.package-lock.json $(TOOLS)/ready
	npm run --silent lint
	npm run --silent typecheck
	$(TOOLS)/bin/ruff check --no-cache python
	$(TOOLS)/bin/ruff format --no-cache --check python
	$(TOOLS)/bin/mypy --strict python

bench: build .bench-tools/ready
	node bench/run.mjs $(BENCH_FLAGS)

clean:
	rm -rf dist node_modules $(TOOLS) .bench-tools .demo

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts

# The wheels let the tests fill virtualenvs of their own without an index.
$(TOOLS)/ready: test/requirements.txt
	$(PYTHON) -m venv $(TOOLS)
	$(TOOLS)/bin/python -m pip download --quiet --dest $(TOOLS)/wheels -r test/requirements.txt
	$(TOOLS)/bin/python -m pip install --quiet --find-links $(TOOLS)/wheels -r test/requirements.txt
	touch $@

.bench-tools/ready: bench/requirements.txt
	$(PYTHON) -m venv .bench-tools
	.bench-tools/bin/python -m pip install --quiet -r bench/requirements.txt
	touch $@
