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
	$(BIN)/lint-imports
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2

# RLlib pins an older Gymnasium, so it gets an environment of its own.
test-rllib: .venv-rllib/installed
	OMP_NUM_THREADS=1 .venv-rllib/bin/python examples/rllib_ppo.py --steps 1000
	.venv-rllib/bin/pytest tests/hetnet_env/test_contract.py tests/hetnet_env/test_vector.py \
		tests/hetnet_env/test_multi_agent.py

results: .venv/installed
	OMP_NUM_THREADS=1 $(BIN)/python scripts/train_policies.py
	OMP_NUM_THREADS=1 $(BIN)/python scripts/leaderboard.py $(if $(BELGIAN_SUN),--belgian-sun $(BELGIAN_SUN))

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

.venv-rllib/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-rllib
	grep -v '^gymnasium==' constraints.txt > .venv-rllib/constraints.txt
	.venv-rllib/bin/pip install --quiet --constraint .venv-rllib/constraints.txt \
		--editable ".[pettingzoo]" "ray[rllib]" pytest hypothesis
	touch $@
