"""Measure what the baselines of a site plan take to make and to decide, and print a Markdown table.

python benchmarks/plan_decisions.py [PRESET_OR_FILE ...] [--agents A,B] [--hours N]

Times are CPU times on validation episodes, once compiled. Tuning that agents share counts for the
first of them.
"""

import argparse
import time

from hetnet_env.agents.built_in.plans import PLAN_FACTORIES, default_plan_agents
from hetnet_env.networks import make_simulator
from hetnet_env.scenario import load_scenario

WEEK_H = 168


def measure(name, scenario, hours):
    """Return the seconds to make an agent, and those of an hour's decision and of its step."""
    simulator = make_simulator(scenario, split="validation")
    started_s = time.process_time()
    agent = PLAN_FACTORIES[name](simulator)
    making_s, deciding_s, stepping_s = time.process_time() - started_s, 0.0, 0.0
    observations = simulator.reset([0])
    # The oracle schedules the whole episode in its first decision.
    hours = simulator.hours if name == "oracle" else min(hours, simulator.hours)
    for _ in range(hours):
        started_s = time.process_time()
        actions = agent.predict(observations)[0]
        decided_s = time.process_time()
        observations = simulator.step(actions)[0]
        deciding_s += decided_s - started_s
        stepping_s += time.process_time() - decided_s
    return making_s, deciding_s / hours, stepping_s / hours


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plans", nargs="*", default=["overlap", "town", "town-bad-grid", "city"])
    parser.add_argument("--agents", help="names with commas; by default a benchmark's")
    parser.add_argument("--hours", type=int, default=WEEK_H)
    arguments = parser.parse_args()
    for name in PLAN_FACTORIES:  # compiles
        measure(name, load_scenario("overlap").replace(episode_hours=2), 2)
    print("| Plan | Agent | Making | A decision | Over a step | A week |")
    print("|---|---|--:|--:|--:|--:|")
    for scenario in map(load_scenario, arguments.plans):
        names = arguments.agents.split(",") if arguments.agents else default_plan_agents(scenario)
        for name in names:
            making_s, decision_s, step_s = measure(name, scenario, arguments.hours)
            print(
                f"| {scenario.name} | {name} | {making_s:.1f} s | {decision_s * 1e3:.2f} ms "
                f"| {decision_s / step_s:.1f} | {WEEK_H * (decision_s + step_s):.1f} s |",
                flush=True,
            )
