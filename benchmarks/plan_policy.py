"""Time a decision of `ppo-shared` beside one of `search` on site plans, as a Markdown table.

    python benchmarks/plan_policy.py

Each plays two days by itself, as both start an hour from their own last set. Times are of the
processor. `search` takes the policy's reserves and a fixed margin, as tuning its own takes minutes.
"""

import time

import numpy as np

from hetnet_env.agents import make_agent
from hetnet_env.baselines import plans
from hetnet_env.baselines.plans.planners.search import search
from hetnet_env.networks import make_simulator

HOURS = 48
MARGIN = 0.1


def decision_ms(preset: str, searching: bool) -> float:
    simulator = make_simulator(preset, split="validation")
    network, cells = simulator.network, simulator.actions.cells
    policy, near = make_agent("ppo-shared", simulator), network.neighbours
    observations, times_s = simulator.reset([0]), []
    for _ in range(1 + HOURS):  # the first compiles
        started = time.process_time()
        settings = policy.predict(observations)[0]
        if searching:
            started = time.process_time()
            hours = plans.expected_hours(network, simulator.layout.decode(observations), MARGIN)
            hours.reserves[:, network.holders] = settings[:, cells:].clip(0)
            search(network.constants, near, hours)
            settings = plans.settings_of(network, hours)
        times_s.append(time.process_time() - started)
        observations = simulator.step(settings)[0]
    return 1000 * np.mean(times_s[1:])


if __name__ == "__main__":
    print("| Plan | `ppo-shared` | `search` | Ratio |")
    print("|---|--:|--:|--:|")
    for preset in ("overlap", "town-bad-grid", "city"):
        own_ms, search_ms = decision_ms(preset, False), decision_ms(preset, True)
        print(f"| `{preset}` | {own_ms:.2f} ms | {search_ms:.1f} ms | {search_ms / own_ms:.0f} |")
