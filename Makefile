PYTHON ?= python3
BIN := .venv/bin
INSTALL := pip install --quiet --constraint constraints.txt

.PHONY: demo test test-rllib test-libraries test-floors results speed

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

# TorchRL and d3rlpy are too heavy for every checkout, and `make test` skips their tests.
test-libraries: .venv-libraries/installed
	.venv-libraries/bin/python -c "import d3rlpy, torchrl"
	OMP_NUM_THREADS=1 .venv-libraries/bin/pytest tests/libraries

# The oldest versions that pyproject.toml allows. An older torch is a CUDA build of several GB on
# Linux, so it keeps its pinned version unless you ask: make test-floors TORCH=torch==2.4.0
TORCH ?= $(shell grep '^torch==' constraints.txt)
TESTS ?= tests --ignore tests/train/sweeps/test_cluster.py --ignore tests/train/report/test_report.py
test-floors:
	$(PYTHON) -m venv .venv-floors
	$(PYTHON) scripts/floors.py | sed 's/^torch==.*/$(TORCH)/' > .venv-floors/constraints.txt
	.venv-floors/bin/pip install --quiet --constraint .venv-floors/constraints.txt \
		--editable ".[minari,pettingzoo,tensorboard]" \
		build hypothesis moviepy openpyxl pytest sb3-contrib setuptools
	OMP_NUM_THREADS=1 .venv-floors/bin/pytest $(TESTS)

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

# d3rlpy pins Gymnasium 1.0.0 but runs on ours, so it goes in first and is then overruled.
.venv-libraries/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-libraries
	grep -v '^gymnasium==' constraints.txt > .venv-libraries/constraints.txt
	.venv-libraries/bin/pip install --quiet --constraint .venv-libraries/constraints.txt d3rlpy==2.8.1
	.venv-libraries/bin/$(INSTALL) --editable ".[minari,pettingzoo]" torchrl==0.15.0 pytest hypothesis
	touch $@
