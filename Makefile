PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo demo-kafka test test-long bench lint schemas wheel lock

demo: .venv/installed
	$(BIN)/taktline demo

# Needs a JDK, 17 or later, and Maven.
demo-kafka: .venv/installed
	$(BIN)/python -m deploy.demo_kafka

test: .venv/installed
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder -m "not long"

test-long: .venv/installed
	$(BIN)/pytest -m long

bench: .venv/installed
	$(BIN)/python -m benchmarks $(ONLY)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

schemas: .venv/installed
	$(BIN)/python -m taktline.schemas schemas

wheel: .venv/installed
	$(BIN)/hatchling build --target wheel

# Needs uv. Pins every package, for every supported Python and platform.
lock:
	uv pip compile pyproject.toml --all-extras --group dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

.venv/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
