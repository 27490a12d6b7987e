PYTHON ?= python3
BIN = .venv/bin

.PHONY: app demo test lint benchmark

app: .venv/.product
	$(BIN)/allotment app

demo: .venv/.product
	$(BIN)/allotment demo

test: .venv/.tools
	$(BIN)/pytest -q

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.tools
	$(BIN)/python -m benchmarks $(ROWS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.tools: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test]'
	touch $@
