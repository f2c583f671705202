PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

export KEDRO_DISABLE_TELEMETRY := true
export MLFLOW_DISABLE_TELEMETRY := true

.PHONY: run test install ui lint docs

# Options go in ARGS, as in: make run ARGS="--params data.path=my.csv"
run: $(VENV)/runnable
	$(BIN)/kedro run $(ARGS)

ui: $(VENV)/runnable
	$(BIN)/grouped-mortality ui $(ARGS)

test: install
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/mkdocs build --strict

install: $(VENV)/installed

define pip_install
echo "Installing $(2) into $(VENV). The first time, this takes a few minutes." && \
{ test -x $(BIN)/python || $(PYTHON) -m venv $(VENV); } && \
$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable "$(1)"
endef

# The dev extra includes all that running needs, so an up-to-date one leaves nothing to install.
$(VENV)/runnable: pyproject.toml constraints.txt
	@test -f $(VENV)/installed && test -z "$$(find $^ -newer $(VENV)/installed)" || \
	{ $(call pip_install,.,what a run needs); }
	@touch $@

$(VENV)/installed: pyproject.toml constraints.txt
	@$(call pip_install,.[dev],the package and its development tools)
	@touch $@
