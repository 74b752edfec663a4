"""Rewrite the tables in the docs and README.md, and their figure, from docs/results.csv.

python scripts/publish_results.py
"""

import io
import re
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from hetnet_env import PRESETS
from hetnet_env.agents.policies.policy_agent import SHIFTED_PRESETS
from hetnet_env.rendering.palette import style_of
from hetnet_env.support.files import write_atomically
from hetnet_env.train.benchmarking import entries

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "docs/results.csv"
PAGES = (ROOT / "docs/results.md", ROOT / "docs/performance.md", ROOT / "README.md")
REAL_SUN = {"default-real-sun": "default", "bad-grid-real-sun": "bad-grid"}
SIDE_BY_SIDE = ("default", "bad-grid")
HEADLINE = ("default", "bad-grid", "town-bad-grid", "operator-bad-grid")
OPERATORS = ("operator", "operator-bad-grid")
PLANS = [name for name, preset in PRESETS.items() if preset.plan]
PLAN_AGENTS = ("greedy", "teato", "thresholds", "timetable", "ppo", "search", "mpc")
ALGORITHMS = (
    "teato",
    "teato-tuned",
    "teato-timer",
    "A2C",
    "SAC",
    "RecurrentPPO",
    "PPO",
    "hetnet train",
)
ON_FRESH_SPOTS = {
    "greedy": "greedy",
    "thresholds, carried over": "thresholds",
    "timetable, carried over": "timetable",
    "timetable": "timetable, tuned anew",
    "ppo, carried over": "ppo",
    "ppo's weights": "ppo, given the new spots",
}
Rows = list[list[str]]


def row_of(results: pd.DataFrame, table: str, agent: str) -> Any:
    rows = results[(results["table"] == table) & (results["agent"] == agent)]
    return rows.iloc[0] if len(rows) else None


def rule_for(table: str) -> str:
    return entries.rule_for(PRESETS[REAL_SUN.get(table, table)])


def percent(fraction: float, digits: int = 0) -> str:
    return "–" if pd.isna(fraction) else f"{fraction:z.{digits}%}"


def label(table: str) -> str:
    if table in REAL_SUN:
        return f"`{REAL_SUN[table]}`, real sun"
    return f"`{table}` †" if table in SHIFTED_PRESETS else f"`{table}`"


def overview(results: pd.DataFrame) -> Rows:
    rows = [["Preset", "teato", "The rule", "ppo", "mpc", "oracle", "Bound", "ppo's gap closed"]]
    for table in [name for name in (*PRESETS, *REAL_SUN) if name not in PLANS]:
        agents = ("teato", rule_for(table), "ppo", "mpc", "oracle")
        own = {agent: row_of(results, table, agent) for agent in agents}
        cells = list(map(watts, own.values()))
        bound, gap = f"{own['oracle'].lower_bound_w:.1f}", percent(own["ppo"].gap_closed)
        rows.append([label(table), *cells, bound, gap])
    return rows


def watts(own: Any, digits: int = 1) -> str:
    if own is None:
        return "–"
    return f"{own.objective_w:,.{digits}f} ({percent(own.overloaded_share, 1)})"


def watts_and_users(own: Any) -> str:
    if own is None:
        return "–"
    users = f"{own.lost_users:.1f} users lost, {own.congested_users:.1f} congested"
    return f"{own.objective_w:,.0f} ({users})"


def headline(results: pd.DataFrame) -> Rows:
    rows = [["W (hours overloaded)", "teato", "The best rule", "ppo", "mpc"]]
    for table in HEADLINE:
        agents = ("teato", rule_for(table), "ppo", "mpc")
        own = [row_of(results, table, agent) for agent in agents]
        cells = [watts(row, int(table not in PLANS)) for row in own]
        if table in OPERATORS:  # where overload alone would hide the congestion
            cells = list(map(watts_and_users, own))
        cells[1] = f"{rule_for(table)}: {cells[1]}"
        rows.append([f"`{table}`", *cells])
    return rows


def plans(results: pd.DataFrame) -> Rows:
    tables = [table for table in PLANS if table not in OPERATORS]
    rows = [["W (hours overloaded)", *(f"`{table}`" for table in tables)]]
    for agent in PLAN_AGENTS:
        rows.append([agent, *(watts(row_of(results, table, agent), 0) for table in tables)])
    return rows


def operators(results: pd.DataFrame) -> Rows:
    rows = [["Preset", "Agent", "Objective W", "Above timetable (95%)", "Grid W", "Generator W"]]
    rows[0] += ["Lost users", "Congested users", "User Mbit/s"]
    for table in OPERATORS:
        measured = results[(results["table"] == table) & (results["agent"] != "random")]
        for own in measured.sort_values("objective_w", ascending=False).itertuples():
            above = f"{own.over_timetable_w:+,.0f} ± {own.over_timetable_margin_w:.0f}"
            power = [f"{w:,.0f}" for w in (own.grid_power_w, own.generator_power_w)]
            users = [f"{own.lost_users:.2f}", f"{own.congested_users:.1f}"]
            figures = [f"{own.objective_w:,.0f}", above, *power, *users]
            rows.append([f"`{table}`", own.agent, *figures, f"{own.throughput_bps / 1e6:.1f}"])
    return rows


def plan_oracle(results: pd.DataFrame) -> Rows:
    rows = [["W (hours overloaded)", "Weeks", "mpc", "oracle"]]
    for table in ("overlap", "town-oracle", "town-bad-grid-oracle"):
        mpc, oracle = (row_of(results, table, agent) for agent in ("mpc", "oracle"))
        name = f"`{table.removesuffix('-oracle')}`"
        rows.append([name, str(oracle.episodes), watts(mpc, 0), watts(oracle, 0)])
    return rows


def fresh_spots(results: pd.DataFrame) -> Rows:
    measured = results[results["table"].str.contains("-spots-")]
    seeds = sorted({int(table.rpartition("-")[2]) for table in measured["table"]})
    rows = [["Preset", "W (hours overloaded)", *(f"Seed {seed}" for seed in seeds)]]
    for preset in PLANS:
        for agent, name in ON_FRESH_SPOTS.items():
            own = [row_of(measured, f"{preset}-spots-{seed}", agent) for seed in seeds]
            if own[0] is not None:
                rows.append([f"`{preset}`", name, *(watts(row, 0) for row in own)])
    return rows


def plan_ablation(results: pd.DataFrame) -> Rows:
    tables = ("town-bad-grid", "overlap")
    rows = [["W above timetable (users lost an hour)", *(f"`{table}`" for table in tables)]]
    agents = ["timetable", "ppo", "ppo's switches", "ppo's reserves", "imitation alone"]
    agents += ["ppo-shared", *(f"plain PPO, seed {seed}" for seed in range(3))]
    for agent in agents:
        own = (row_of(results, table, agent) for table in tables)
        cells = (
            f"{r.over_timetable_w:+.1f} ± {r.over_timetable_margin_w:.1f} ({r.lost_users:.2f})"
            for r in own
        )
        rows.append([agent, *cells])
    return rows


def unseen_plans(results: pd.DataFrame) -> Rows:
    measured = results[results["table"] == "unseen-plans"]
    power_w, lost_users = (
        measured.pivot(index="scenario", columns="agent", values=key)
        for key in ("objective_w", "lost_users")
    )
    rows = [["Agent", "Mean W", "Users lost an hour", "ppo-shared is below it on"]]
    for agent in ("thresholds", "timetable", "ppo-shared"):
        means = [f"{power_w[agent].mean():,.0f}", f"{lost_users[agent].mean():.1f}"]
        rows.append([agent, *means, wins(power_w, "ppo-shared", agent)])
    return rows


def real_plans(results: pd.DataFrame) -> Rows:
    agents = ("greedy", "thresholds", "timetable", "ppo-shared")
    rows = [["W (users lost, congested)", "Cells", "Episodes", *agents, "Against thresholds"]]
    for name, measured in results[results["table"] == "real-plans"].groupby("scenario", sort=False):
        own = {row.agent: row for row in measured.itertuples()}
        cells = [
            f"{r.objective_w:,.0f} ({r.lost_users:.2f}, {r.congested_users:.2f})"
            for r in map(own.get, agents)
        ]
        policy, rule = own["ppo-shared"], own["thresholds"]
        above = f"{policy.objective_w / rule.objective_w - 1:+.1%}"
        rows.append([str(name), str(rule.cells), str(rule.episodes), *cells, above])
    return rows


def wins(power_w: pd.DataFrame, agent: str, rival: str) -> str:
    return "" if agent == rival else f"{(power_w[agent] < power_w[rival]).sum()} of {len(power_w)}"


def decision_times(results: pd.DataFrame) -> Rows:
    rows = [["ms for a decision", "The best rule", "ppo", "mpc", "mpc over ppo"]]
    for table in ("default", "bad-grid", "overlap", "town", "town-bad-grid"):
        times = [row_of(results, table, a).decision_ms for a in (rule_for(table), "ppo", "mpc")]
        rows.append([f"`{table}`", *(f"{ms:.2g}" for ms in (*times, times[2] / times[1]))])
    return rows


def algorithms(results: pd.DataFrame) -> Rows:
    rows = [["Preset", "Agent", "W", "Runs", "Saving vs teato, % (95%)", "Overload", "Unrepaired"]]
    for table in reversed(SIDE_BY_SIDE):
        found = [own for a in ALGORITHMS if (own := row_of(results, table, a)) is not None]
        for own in sorted(found, key=lambda own: -own.objective_w):
            runs = raw = ""
            if not pd.isna(own.best_run_w):
                runs = f"{own.best_run_w:.1f} to {own.worst_run_w:.1f}"
                alone = row_of(results, table, f"{own.agent}-raw")
                raw = f"{alone.objective_w:.1f} ({percent(alone.overloaded_share, 1)})"
            mean, low, high = (100 * own[f"saving_{key}"] for key in ("mean", "low", "high"))
            saving = f"{mean:z.1f} ({low:z.1f} to {high:z.1f})"
            overload = percent(own.overloaded_share, 2)
            rows.append(
                [f"`{table}`", own.agent, f"{own.objective_w:.1f}", runs, saving, overload, raw]
            )
    return rows


def ablation(results: pd.DataFrame) -> Rows:
    agents = ("ppo's switches", "ppo's reserves", "ppo")
    rows = [["W below the rule (overload), with", *agents[:2], "both"]]
    for table in ("field", "bad-grid", "load-shedding"):
        rule_w = row_of(results, table, rule_for(table)).objective_w
        own = [row_of(results, table, agent) for agent in agents]
        cells = [f"{rule_w - r.objective_w:z.1f} ({percent(r.overloaded_share, 1)})" for r in own]
        rows.append([f"`{table}`", *cells])
    return rows


def against_mpc(results: pd.DataFrame) -> Rows:
    agents = (rule_for("bad-grid"), "ppo", "mpc")
    rows = [["`bad-grid`, W (overload)", *agents]]
    for table, title in (
        ("bad-grid", "100 episodes of a week"),
        ("bad-grid-long", "4 of 25 weeks"),
    ):
        own = [row_of(results, table, agent) for agent in agents]
        rows.append(
            [title, *(f"{r.objective_w:.1f} ({percent(r.overloaded_share, 1)})" for r in own)]
        )
    return rows


def unseen(results: pd.DataFrame) -> Rows:
    rows = [["Networks", "Agent", "W", "Gap closed", "Worst", "Below the rule on", "Overload"]]
    kinds = {"unseen-networks": rule_for("default"), "unseen-field-networks": rule_for("field")}
    for table, rule in kinds.items():
        measured = results[results["table"] == table]
        power_w, overload = (
            measured.pivot(index="scenario", columns="agent", values=key)
            for key in ("objective_w", "overloaded_share")
        )
        for agent in ("teato", rule, "ppo-shared", "mpc", "oracle"):
            gap = (power_w["teato"] - power_w[agent]) / (power_w["teato"] - power_w["oracle"])
            kind = "in the field" if "field" in table else "as in the paper"
            figures = [f"{power_w[agent].mean():.1f}", percent(gap.mean()), percent(gap.min())]
            figures.append(wins(power_w, agent, rule))
            rows.append([kind, agent, *figures, percent(overload[agent].mean(), 2)])
    return rows


def figure(results: pd.DataFrame) -> bytes:
    tables = [t for t in PRESETS if t not in ("paper", *PLANS)]  # `paper`'s gap is 0.35 W
    drawing = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = drawing.add_subplot()
    for agent in (rule_for("default"), rule_for("field"), "ppo-shared", "ppo", "mpc"):
        shown = [t for t in tables if not agent.startswith("teato") or agent == rule_for(t)]
        gaps = [100 * row_of(results, table, agent).gap_closed for table in shown]
        style = style_of(agent)._replace(linestyle="none")._asdict()
        hollow = {"markerfacecolor": "none", "markersize": 9} if agent == "mpc" else {}
        axes.plot(gaps, list(map(tables.index, shown)), label=agent, **style, **hollow)
    names = []
    for table in tables:
        teato, oracle = (row_of(results, table, agent).objective_w for agent in ("teato", "oracle"))
        names.append(f"{label(table).replace('`', '')} ({teato - oracle:.0f} W)")
    axes.set_yticks(range(len(tables)), names)
    axes.set(xlabel="Gap closed, %: 0 is teato and 100 the oracle", ylabel="Preset (its gap)")
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    drawing.legend(loc="outside upper center", ncols=5, frameon=False)
    picture = io.BytesIO()
    drawing.savefig(picture, format="png", dpi=110, metadata={"Software": None})
    return picture.getvalue()


def markdown(rows: Rows) -> str:
    rule = ["---", *["--:"] * (len(rows[0]) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (rows[0], rule, *rows[1:]))


def rewritten(page: Path, results: pd.DataFrame) -> str:
    """Return the page with each table that it marks as `<!-- name -->` up to date."""
    text = page.read_text(encoding="utf-8")
    of_plans = (
        plans,
        plan_oracle,
        fresh_spots,
        plan_ablation,
        unseen_plans,
        real_plans,
        decision_times,
    )
    for table in (
        overview,
        headline,
        algorithms,
        ablation,
        against_mpc,
        unseen,
        operators,
        *of_plans,
    ):
        marked = re.compile(f"(<!-- {table.__name__} -->\n).*?(<!-- end -->)", re.DOTALL)
        text = marked.sub(rf"\g<1>{markdown(table(results))}\g<2>", text)
    return text


if __name__ == "__main__":
    measured = pd.read_csv(RESULTS)
    for path in PAGES:
        write_atomically(path, rewritten(path, measured))
    write_atomically(ROOT / "docs/figures/results.png", figure(measured))
