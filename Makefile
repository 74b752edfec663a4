PYTHON ?= python3
BIN := .venv/bin
INSTALL := pip install --quiet --constraint constraints.txt

.PHONY: demo test test-rllib results speed

demo: .venv/installed
	$(BIN)/hetnet train --out runs/demo --resume
	$(BIN)/hetnet benchmark --episodes 50 --report runs/demo/report.html --overwrite \
		--agents greedy,teato,on-demand,teato-battery,exhaustive,runs/demo,oracle

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2

results: .venv/installed
	OMP_NUM_THREADS=1 $(BIN)/python scripts/train_policies.py
	OMP_NUM_THREADS=1 $(BIN)/python scripts/leaderboard.py $(BELGIAN_SUN)

speed: .venv/installed
	$(BIN)/$(INSTALL) mobile-env
	$(BIN)/python benchmarks/speed.py

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/$(INSTALL) --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/$(INSTALL) --editable ".[dev]"
	touch $@
