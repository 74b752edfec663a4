"""Time a decision of `ppo-shared` beside one of `search` on site plans, as a Markdown table.

    python benchmarks/plan_policy.py

Each agent plays two days by itself, as both start an hour from their own last set. Times are of
the processor, for `predict` alone. A town of 2,000 cells shows how the policy's cost grows.
"""

import time

from hetnet_env import PRESETS, GreenHetNetEnv, Scenario
from hetnet_env.agents import make_agent
from hetnet_env.scenario.plans.presets import plan_in_karachi, town_plan

HOURS = 48


def decision_ms(name: str, scenario: Scenario) -> float:
    env = GreenHetNetEnv(scenario, split="validation")
    agent, (observation, _), total_s = make_agent(name, env), env.reset(seed=0), 0.0
    agent.predict(observation)  # which compiles
    for _ in range(HOURS):
        started = time.process_time()
        action, _ = agent.predict(observation)
        total_s += time.process_time() - started
        observation = env.step(action)[0]
    return 1000 * total_s / HOURS


if __name__ == "__main__":
    print("| Plan | Cells | `ppo-shared` | For a cell | `search` | Ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    large = plan_in_karachi("a large town", town_plan(232, 203, bad_grid=True), bad_grid=True)
    for plan in (*(PRESETS[name] for name in ("overlap", "town-bad-grid", "city")), large):
        own_ms, cells = decision_ms("ppo-shared", plan), plan.cell_count
        row = f"| {plan.name} | {cells:,} | {own_ms:.2f} ms | {1000 * own_ms / cells:.1f} µs |"
        if plan is large:
            print(f"{row} | |")
        else:
            search_ms = decision_ms("search", plan)
            print(f"{row} {search_ms:.1f} ms | {search_ms / own_ms:.0f} |", flush=True)
