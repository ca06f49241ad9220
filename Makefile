# `make` and `make test` each work as the first command on a machine that has only Rust.

BIN := target/release/grassbench
PROFILE ?= paper
OUT ?= results/runs
CARGO := scripts/cargo

.PHONY: quick build wheel test test-python test-method lint check accept numpy paper extra docs bench install slurm slurm-stop help

## quick       build, and run a small experiment on generated data
quick: $(BIN)
	$(BIN) run experiments/quick.toml --out $(OUT)

## build       leave target/release/grassbench
build:
	@scripts/install-packages build
	$(CARGO) build --release --locked

# The program doesn't depend on experiments/ on purpose: rebuilding it would empty the cache after each edit of one.
$(BIN): Cargo.toml Cargo.lock $(shell find src configs -type f)
	@$(MAKE) --no-print-directory build
	@touch $@

## wheel       leave the Python package, with the command in it, as dist/*.whl
wheel:
	@scripts/wheel

## test        run the tests of the crate and of the wheel, and name those that lack real data or a heavy program
test:
	@scripts/test

## test-python the wheel's tests alone; ARGS go to pytest
test-python:
	@scripts/install-packages python
	@scripts/wheel --install
	target/venv/bin/python -m pytest -q -rs $(ARGS)

## test-method one method's tests and the conformance suite, in seconds: METHOD=oja
test-method:
	@scripts/test-method $(METHOD)

## lint        rustfmt, clippy, rustdoc, ruff and mypy
lint:
	@scripts/lint

## check       fail if any method's accuracy fell below results/baselines
check: $(BIN) numpy
	$(WITH_NUMPY) $(BIN) check experiments/ci

## accept      record the present accuracy as the baseline
accept: $(BIN) numpy
	$(WITH_NUMPY) $(BIN) accept experiments/ci

# The gate on the `python` and `command` kinds needs NumPy.
WITH_NUMPY := PATH="$(CURDIR)/target/venv/bin:$$PATH"
numpy:
	@$(WITH_NUMPY) python3 -c 'import numpy' 2>/dev/null || scripts/install-packages python

## paper       every figure of the paper; PROFILE=quick for a first look, ARGS=--stand-ins with no data
paper: $(BIN)
	@scripts/install-packages video
	$(BIN) run experiments/paper --profile $(PROFILE) --out $(OUT)/$(PROFILE) $(ARGS)

## extra       the leaderboard and the other comparisons
extra: $(BIN)
	@scripts/install-packages video
	$(BIN) run experiments/extra --profile $(PROFILE) --out $(OUT)/extra $(ARGS)

## docs        rewrite the generated pages and figures from `paper` and `extra`
docs: paper extra numpy
	$(WITH_NUMPY) scripts/update-docs $(BIN) $(OUT)/$(PROFILE) $(OUT)/extra

## bench       criterion's benchmarks, then the comparisons with scikit-learn, faiss and polars
bench: build
	@scripts/install-packages python bench
	@scripts/wheel --install
	$(CARGO) bench --locked --no-default-features --features bench --bench estimators
	$(CARGO) build --release --locked --example time_in_memory
	target/venv/bin/python benches/fastest.py $(BIN)
	target/venv/bin/python benches/compare.py $(BIN)
	target/venv/bin/python benches/python_api.py
	target/venv/bin/python benches/new_methods.py $(BIN)
	target/venv/bin/python benches/readers.py $(BIN)

## install     put grassbench into ~/.cargo/bin
install:
	@scripts/install-packages build
	$(CARGO) install --locked --path .

## slurm       install and start a one-node Slurm on loopback, for its tests
slurm:
	@scripts/install-packages slurm
	@scripts/slurm-node start

slurm-stop:
	@scripts/slurm-node stop

help:
	@sed -n 's/^## //p' Makefile
