PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

export KEDRO_DISABLE_TELEMETRY := true
export MLFLOW_DISABLE_TELEMETRY := true

.PHONY: run test install ui lint

# Options go in ARGS, as in: make run ARGS="--params data.path=my.csv"
run: install
	$(BIN)/kedro run $(ARGS)

test: install
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder $(ARGS)

ui: install
	$(BIN)/grouped-mortality ui $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
