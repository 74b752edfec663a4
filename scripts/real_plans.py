"""The real networks on which the policy for any plan is tested, as `hetnet init` writes them.

Their files are not in this repository. docs/results.md says what they are.
"""

import shlex
from collections.abc import Iterator
from pathlib import Path

from hetnet_env import Scenario, load_scenario
from hetnet_env.train.cli import app

PLANS = Path(__file__).resolve().parents[1] / "runs/real-plans"
_OPTIONS = {
    "blank": "--sites measured/blank_list.csv --counters measured/blank_counters.csv",
    "zero": "--sites measured/zero_list.csv --counters measured/zero_counters.csv",
    "radios": "--sites measured/radios_list.csv --counters measured/radios_counters.csv "
    "--meters measured/radios_meters.csv",
    "brighton": "--sites plans/nsg_o2_brighton.csv --near 50.825,-0.14 --radius-km 0.7",
    "charlottetown": "--sites plans/ised_charlottetown.csv --near 46.24,-63.13 --radius-km 1.5 "
    "--select technology=LTE --select 'licensee_name*=Bell Mobility Inc.'",
}


def real_plans(data: Path) -> Iterator[Scenario]:
    """Yield each plan, from the files under `data`. One that is written already is kept."""
    PLANS.mkdir(parents=True, exist_ok=True)
    for name, options in _OPTIONS.items():
        if not (file := PLANS / f"{name}.toml").exists():
            words = [str(data / w) if w.endswith(".csv") else w for w in shlex.split(options)]
            app(["init", str(file), *words], standalone_mode=False)
        yield load_scenario(file)
