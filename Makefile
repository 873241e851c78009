PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# The tests run one to a core, so the numeric libraries need no threads of their own.
# They start many processes, which should not each compile the source again.
# Each core takes a run of neighbouring tests, so that they share their set-up.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
	$(BIN)/python -m pytest -n auto --dist worksteal

.PHONY: demo docs test test-long lint

demo: $(READY)
	$(BIN)/station demo

docs: $(READY)
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html"

test: $(READY)
	$(PYTEST) -m "not long"

test-long: $(READY)
	$(PYTEST) -m long

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

# Tries a built wheel on the lowest libraries under PYTHON, and on the newest under NEWER_PYTHONS.
# It downloads several environments, so .ci/run leaves it out. A failed run keeps them.
NEWER_PYTHONS ?= python3.15
.PHONY: test-versions
test-versions:
	folder=$$(mktemp -d) && \
	$(PYTHON) -m venv "$$folder/uv" && \
	"$$folder/uv/bin/python" -m pip install --quiet uv && \
	"$$folder/uv/bin/python" deploy/check_versions.py "$$folder" $(PYTHON) $(NEWER_PYTHONS) && \
	rm -r "$$folder"
