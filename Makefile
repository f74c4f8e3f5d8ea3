PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
OLDEST := .venv-oldest
# The tests run one process a core, and their matrices are small.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: reproduce app test validate bench notebooks

reproduce: $(INSTALLED)
	$(BIN)/strengthfit reproduce --out reports

app: $(INSTALLED)
	$(BIN)/strengthfit app

test: $(INSTALLED)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n auto -m "not slow"

validate: $(INSTALLED)-dev $(OLDEST)/.installed
	$(BIN)/pytest -n auto -m slow
	$(OLDEST)/bin/pytest -n auto -m "not slow"

# One missed target must not hide the other figures.
bench: $(INSTALLED)-dev
	status=0; for each in speed tables search web reports; do $(BIN)/python benchmarks/$$each.py || status=1; done; exit $$status

notebooks: $(INSTALLED)-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter execute --inplace notebooks/*.ipynb

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(INSTALLED)-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(INSTALLED)

# Each dependency at the oldest version that pyproject.toml allows.
$(OLDEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	$(PYTHON) tests/validation/oldest.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/constraints.txt --editable ".[dev]"
	touch $@
