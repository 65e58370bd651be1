PYTHON ?= python3
BIN := .venv/bin
# An install compiles the kernel, so a change to its source asks for another.
BUILT_FROM := pyproject.toml hatch_build.py join_kernel.py $(wildcard vminlab/kernel/*.p*)

.PHONY: demo quick test test-all lint docs generate bench wheels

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
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/mkdocs build --strict

generate: .venv/.dev
	$(BIN)/python docs/reference.py
	$(BIN)/python docs/pictures.py
	$(BIN)/python docs/notebooks.py

bench: .venv/.bench
	$(BIN)/python benchmarks/speed.py

wheels: .venv/.dev
	for target in linux-64 linux-aarch64 win-64 osx-64 osx-arm64; do \
	  micromamba create -qy -p $(CURDIR)/build/python-$$target --platform $$target -c conda-forge --no-deps python=3.11 && \
	  VMINLAB_TARGET=$$target VMINLAB_PYTHON=build/python-$$target $(BIN)/hatchling build -t wheel || exit 1; \
	done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: $(BUILT_FROM) | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.dev .venv/.bench: .venv/.%: $(BUILT_FROM) | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
