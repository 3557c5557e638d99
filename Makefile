PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
CSS_FORMAT := $(BIN)/css-beautify --indent-size 2 --end-with-newline

.PHONY: help install demo test test-all axe lint format wheel lock

help:
	@echo "make demo      run the desk against a simulated venue; ARGS='--port 8001' passes options"
	@echo "make test      run the tests; ARGS='tests/desk/trading/book -x' passes options"
	@echo "make test-all  also the slow ones: every page's accessibility, sabotaged drills and a quick benchmark"
	@echo "make axe       only check every kind of page for accessibility"
	@echo "make install   only set up, leaving $(BIN)/munidesk"
	@echo "make lint      check style, types, imports and migrations"
	@echo "make format    format Python, templates and styles"
	@echo "make wheel     build the wheel into dist/"
	@echo "make lock      update requirements.lock from pyproject.toml; ARGS=--upgrade takes newer releases"

install: $(INSTALLED)

$(INSTALLED): pyproject.toml requirements.lock
	@$(PYTHON) .ci/bootstrap.py install
	@touch $@

demo: $(INSTALLED)
	@exec $(BIN)/munidesk up --demo $(ARGS)

# The tests start many processes. Under PYTHONDONTWRITEBYTECODE each would compile the source again.
test: $(INSTALLED)
	@$(BIN)/python -m compileall -q desk fixgateway
	@$(BIN)/python -m tests.support.chromium
	@$(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

test-all:
	@$(MAKE) --no-print-directory test ARGS="--slow $(ARGS)"

axe:
	@$(MAKE) --no-print-directory test ARGS="tests/browser -k axe --slow"

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --check --quiet
	@for sheet in static/*.css; do $(CSS_FORMAT) $$sheet | diff -u $$sheet - || exit 1; done
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m tests.support.servers $(BIN)/munidesk makemigrations --check --dry-run

format: $(INSTALLED)
	$(BIN)/ruff format .
	$(BIN)/djlint templates --reformat --quiet --warn
	$(CSS_FORMAT) --replace static/*.css

wheel:
	@$(PYTHON) .ci/bootstrap.py wheel

lock:
	@$(PYTHON) .ci/bootstrap.py lock $(ARGS)
