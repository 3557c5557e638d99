PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: help install demo test axe lint wheel lock

help:
	@echo "make demo      run the desk against a simulated venue; ARGS='--port 8001' passes options"
	@echo "make test      run the tests; ARGS='tests/desk/trading/book -x' passes options"
	@echo "make axe       check every kind of page for accessibility; the tests check only those for sales and orders"
	@echo "make install   only set up, leaving $(BIN)/munidesk"
	@echo "make lint      check style, types, imports and migrations"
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

axe:
	@$(MAKE) --no-print-directory test ARGS="tests/browser -k axe --every-page"

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m tests.support.servers $(BIN)/munidesk makemigrations --check --dry-run

wheel:
	@$(PYTHON) .ci/bootstrap.py wheel

lock:
	@$(PYTHON) .ci/bootstrap.py lock $(ARGS)
