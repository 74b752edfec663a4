"""Run a saved policy on a site's own measurements, with no simulated hour.

python examples/site_measurements.py --policy runs/mine --scenario mine.toml --readings now.json
"""

import argparse
import json
from pathlib import Path

from hetnet_env import GreenHetNetEnv
from hetnet_env.agents import make_agent

# An evening on the default network, in physical units. Lists follow the scenario's cells.
# Fields that no site measures, such as asleep_macro_load, are worked out from these.
EVENING = {
    "hour": 20,
    "macro_users_per_km2": 17.0,
    "cell_users_per_km2": [36.0, 31.0, 38.0, 35.0, 33.0],
    "harvest_w": [0.0, 0.0, 0.0, 0.0, 0.0],
    "forecast_3h_w": [0.0, 0.0, 0.0, 0.0, 0.0],  # the mean harvest over the hours after this one
    "forecast_8h_w": [0.0, 0.0, 0.0, 0.0, 0.0],
    "forecast_24h_w": [25.0, 25.0, 0.0, 0.0, 0.0],
    "battery_wh": [180.0, 120.0, 0.0, 0.0, 0.0],
}

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--policy", default="ppo", help="the folder of `hetnet train`, or a zip")
parser.add_argument("--scenario", default="default", help="the site's network")
parser.add_argument("--readings", type=Path, help="a JSON file with keys like EVENING's")
arguments = parser.parse_args()
readings = json.loads(arguments.readings.read_bytes()) if arguments.readings else EVENING

env = GreenHetNetEnv(arguments.scenario)  # for the network's constants: it is never stepped
action, _ = make_agent(arguments.policy, env).predict(env.layout.encode(readings))

cells = len(env.scenario.cells)
for n, share in enumerate(action[:cells]):
    print(f"cell {n}:", f"take {share:.0%} of the users it can carry" if share > 0 else "sleep")
if len(action) > cells:  # under [field]: the macro's if it has a battery, then the hybrid cells'
    print("reserves:", ", ".join(f"{max(0, reserve):.0%}" for reserve in action[cells:]))
