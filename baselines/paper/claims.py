"""What the paper says of its results, judged on the tables of one run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_SAME_W = 1e-6
_ABOUT_HALF = (0.4, 0.6)
_CALIBRATED_DB = {"coupling_loss": ("coupling loss", 2), "sinr": ("SINR", 1)}


class Claim(NamedTuple):
    """One claim, what this run measured, and whether that bears it out."""

    name: str
    statement: str
    measured: str
    holds: bool


def judge(tables: Mapping[str, DataFrame]) -> list[Claim]:
    """Return every claim, in the order of the figures."""
    return [
        *_outage(tables["outage"]),
        *_cell_gain(tables["cell_gain"]),
        *_cell_daily_gain(tables["cell_daily_gain"]),
        *_network_day(tables["network_day"]),
        *_network_saving(tables["network_saving"]),
        *_sleep_power(tables["sleep_power"]),
        *_energy_queue(tables["energy_queue"]),
        *_calibration(tables["calibration"]),
    ]


def _calibration(table: DataFrame) -> Iterator[Claim]:
    """Yield our own claims for the radio of site plans, which the paper doesn't have."""
    for (model, measure), rows in table.groupby(["model", "measure"], sort=False):
        words, limit_db = _CALIBRATED_DB[str(measure)]
        off_db = (rows["own_db"] - rows["published_db"]).abs().max()
        yield Claim(
            f"{model}-{words}".lower().replace(" ", "-"),
            f"Site plans: {model} {words} is within {limit_db} dB of 3GPP's calibration",
            f"off by at most {off_db:.2f} dB, over {len(rows)} percentiles",
            bool(off_db <= limit_db),
        )


def _outage(table: DataFrame) -> Iterator[Claim]:
    rare = table[table["simulated"] < 0.1]
    error = (rare["closed_form"] / rare["simulated"] - 1).abs()
    for name, subject, rows in (
        ("outage-macro", "Theorem 1 for a macro alone", rare["users"] == "macro"),
        ("outage-micro", "Theorem 1 for a micro cell", rare["users"] == "micro"),
        ("outage-pico", "Theorem 1 for a pico cell", rare["users"] == "pico"),
        ("outage-around", "Theorem 1 for macro users around the cells", rare["around_cells"]),
        ("outage-inside", "Theorem 2 for macro users inside a cell", rare["theorem"] == 2),
    ):
        close = error[rows] < 0.1
        yield Claim(
            name,
            f"{subject} is within 10% of simulation where outage is under 0.1",
            f"off by {_span(100 * error[rows], 1)}%; {close.sum()} of {len(close)} points within",
            bool(close.any() and close.all()),
        )


def _cell_gain(table: DataFrame) -> Iterator[Claim]:
    costly = table[(table["supply"] == "renewable") & (table["handover_j"] > 0)]
    gain_w = costly.pivot(index="harvest_w", columns="handover_j", values="gain_w")
    full_w = costly.pivot(index="harvest_w", columns="handover_j", values="full_share_gain_w")
    turn_w, costs = gain_w.idxmin(), _listed(gain_w.columns, "g")
    yield Claim(
        "falls-then-rises",
        "A renewable cell's gain falls and then rises with harvest",
        f"from 0 down to {_listed(gain_w.min(), '.1f')} W at {costs} J a handover, "
        f"then up to {_span(gain_w.iloc[-1], 1)} W",
        all(_trend(gain_w[cost]) == [-1, 1] for cost in gain_w),
    )
    yield Claim(
        "turning-point",
        "The harvest at which it turns grows with the handover cost",
        f"{_listed(turn_w, '.1f')} W at {costs} J "
        f"(at full share: {_listed(full_w.idxmin(), '.1f')} W)",
        bool((np.diff(turn_w) > 0).all()),
    )
    hybrid = table[table["supply"] == "hybrid"]
    gain_w = hybrid.pivot(index="harvest_w", columns="users_per_km2", values="gain_w").to_numpy()
    by_harvest_w, by_users_w = np.diff(gain_w, axis=0), np.diff(gain_w, axis=1)
    never_falls = min(by_harvest_w.min(), by_users_w.min()) > -_SAME_W
    levels_off = max(by_harvest_w[-1].max(), by_users_w[:, -1].max()) < _SAME_W
    yield Claim(
        "hybrid-levels-off",
        "A hybrid cell's gain grows with harvest and users, then levels off",
        f"from {gain_w[0, 0]:.1f} W to {gain_w[-1, -1]:.1f} W",
        bool(never_falls and levels_off and gain_w[-1, -1] > gain_w[0, 0]),
    )


def _cell_daily_gain(table: DataFrame) -> Iterator[Claim]:
    case = ["supply", "handover_j", "peak_users_per_km2", "peak_harvest_w"]
    gain_w = table.pivot(index=case, columns="scheme", values="gain_w")
    least_w = gain_w.groupby("supply").min()
    yield Claim(
        "greedy-can-lose",
        "Greedy's daily gain can be negative; the optimum's never is",
        f"lowest: greedy {least_w['greedy'].min():z.1f} W, optimum {least_w['teato'].min():z.1f} W",
        bool(least_w["greedy"].max() < 0 and least_w["teato"].min() > -_SAME_W),
    )
    free_w = gain_w.loc["renewable", 0]
    apart_w = (free_w["teato"] - free_w["greedy"]).abs().max()
    yield Claim(
        "free-handover",
        "For a renewable cell the two agree when handover is free",
        f"at most {apart_w:.6f} W apart",
        bool(apart_w < _SAME_W),
    )


def _network_day(table: DataFrame) -> Iterator[Claim]:
    power_w = table.pivot(index="hour", columns="scheme", values="grid_power_w")
    above_w = power_w["teato"] - power_w["exhaustive"]
    equal = (above_w.abs() < _SAME_W).sum()
    yield Claim(
        "near-optimal",
        "TEATO equals the optimum in most hours",
        f"{equal} of {len(above_w)} hours; {above_w.mean():z.2f} W above it on average",
        bool(equal > len(above_w) / 2),
    )
    overloaded = table.groupby("scheme")["overloaded"].sum()
    yield Claim(
        "macro-fits",
        "The macro's band suffices under every scheme",
        f"overloaded in {_span(overloaded, 0)} of {len(above_w)} hours",
        not overloaded.any(),
    )


def _network_saving(table: DataFrame) -> Iterator[Claim]:
    teato = table[table["scheme"] == "teato"]
    for rival in ("greedy", "greedy-sleep"):
        saving = teato[f"saving_vs_{rival.replace('-', '_')}"]
        yield Claim(
            f"half-of-{rival}",
            f"TEATO saves about 50% (40 to 60%) against {rival}",
            f"{_span(100 * saving, 1)}% over weathers and handover costs",
            bool(saving.between(*_ABOUT_HALF).all()),
        )
    cloudy = table[(table["weather"] == "cloudy") & table["scheme"].str.startswith("greedy")]
    power_w = cloudy.pivot(index="handover_j", columns="scheme", values="grid_power_w")
    yield Claim(
        "handovers-hurt-greedy",
        "On a cloudy day both greedy schemes draw more as handovers cost more",
        f"{_span(power_w.iloc[-1] - power_w.iloc[0], 1)} W more at {power_w.index[-1]} J than at 0",
        all(_trend(power_w[scheme]) == [1] for scheme in power_w),
    )


def _sleep_power(table: DataFrame) -> Iterator[Claim]:
    costly = table[table["sleep_w"] > 0]
    teato, best = (
        costly.loc[costly["scheme"] == name, "saving_vs_greedy"] for name in ("teato", "exhaustive")
    )
    yield Claim(
        "half-with-sleep-power",
        f"TEATO saves about 50% against greedy if cells sleep at {costly['sleep_w'].max():g} W "
        "(EARTH's figure, read from a public transcription)",
        f"{_span(100 * teato, 1)}%; the best schedule {_span(100 * best, 1)}%",
        bool(teato.between(*_ABOUT_HALF).all()),
    )


def _energy_queue(table: DataFrame) -> Iterator[Claim]:
    usual = table[(table["load"] <= 0.9) & np.isinf(table["capacity_j"])]
    error = (usual["simulated"] / usual["model"] - 1).abs()
    for kind, rows in (("slotted", usual["slotted"]), ("continuous-time", ~usual["slotted"])):
        worst = error[rows].groupby(usual["measure"]).max()
        yield Claim(
            f"{kind}-queue",
            f"Empty time and handovers match a {kind} queue (within 2%, loads to 0.9)",
            f"off by at most {worst['empty_share']:.1%} and {worst['handovers']:.1%}",
            bool(worst.max() < 0.02),
        )


def _trend(values_w: Series) -> list[int]:
    """Return the directions that a curve takes in turn: −1 down, 1 up, level parts left out."""
    steps_w = np.diff(values_w)
    signs = np.sign(steps_w[np.abs(steps_w) > _SAME_W])
    return signs[np.diff(signs, prepend=0) != 0].astype(int).tolist()


def _span(values: Series, digits: int) -> str:
    low, high = f"{values.min():z.{digits}f}", f"{values.max():z.{digits}f}"
    return low if low == high else f"{low} to {high}"


def _listed(values: Series, form: str) -> str:
    return ", ".join(format(value, form) for value in values)
