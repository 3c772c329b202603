PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test quick lowest lint

demo: $(VENV)/.product
	$(BIN)/linertwin study --out demo \
		--constraints baseline --constraints co2-cap --constraints west-coast-delay \
		--alpha 0 --alpha 0.5 --alpha 0.9 --alpha 1 --replications 6

test: $(VENV)/.dev
	$(BIN)/pytest -q -n 2

quick: $(VENV)/.dev
	$(BIN)/pytest -q -n 2 -m "not slow"

# The oldest versions that pyproject.toml allows, in an environment of their own.
lowest: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/lowest
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest --resolution lowest-direct --editable ".[test]"
	$(VENV)/lowest/bin/pytest -q -n 2

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.product
