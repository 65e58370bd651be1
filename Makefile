PYTHON ?= python3
BIN := .venv/bin
C_FILES := $(wildcard vminlab/bridge/kernel/c/*.[ch])
# An install compiles the kernel, so a change to its source asks for another.
BUILT_FROM := pyproject.toml hatch_build.py $(C_FILES)

.PHONY: demo quick test test-all lint docs bench wheels

demo: .venv/.run
	$(BIN)/vminlab diagram pentane hexane heptane --feed 1,1,1 --pressure "745 kPa" --q 0.8 --plot vmin.png

quick: .venv/.dev
	$(BIN)/pytest -q -n auto -m "not slow and not long"

test: .venv/.dev
	$(BIN)/pytest -q -n auto -m "not slow"

test-all: .venv/.dev
	$(BIN)/pytest -q -n auto

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/mkdocs build --strict

bench: .venv/.bench
	$(BIN)/python benchmarks/speed.py

wheels: .venv/.dev
	$(BIN)/python hatch_build.py wheels

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: $(BUILT_FROM) | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.dev .venv/.bench: .venv/.%: $(BUILT_FROM) | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
