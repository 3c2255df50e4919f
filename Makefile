PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test test-release test-oldest lint bench trained constraints

install: .venv/.installed

demo: .venv/.installed
	@$(BIN)/python examples/demo.py

test: .venv/.developer
	$(BIN)/pytest --numprocesses 2

test-release: .venv/.developer
	$(BIN)/pytest --numprocesses 2 -m release

test-oldest: .venv/.developer
	$(PYTHON) -m venv --clear build/oldest
	$(BIN)/python .ci/lower_bounds.py > build/oldest.txt
	build/oldest/bin/pip install --quiet --constraint build/oldest.txt --editable '.[dev]'
	build/oldest/bin/pytest --numprocesses 2

lint: .venv/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.developer
	$(BIN)/python benchmarks/run.py

TRAIN := $(BIN)/croupier train rcfr+ --features quick
MODELS := agents/players/trained

trained: .venv/.installed
	$(TRAIN) --game holdem-nolimit --iterations 100k -o $(MODELS)/holdem-nolimit.strategy
	$(TRAIN) --game holdem-limit --parameters 220k --iterations 80k -o $(MODELS)/holdem-limit.strategy
	$(TRAIN) --game flop-holdem --parameters 25k --iterations 40k -o $(MODELS)/flop-holdem.strategy

constraints:
	$(PYTHON) -m venv --clear build/newest
	build/newest/bin/pip install --quiet --editable '.[dev]'
	build/newest/bin/pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Croupier needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	@echo "Installing Croupier and its libraries into .venv. This takes about a minute."
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.developer: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/.installed
