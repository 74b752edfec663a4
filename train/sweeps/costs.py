"""From hardware and mean power to what a year costs."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from hetnet_env.inputs.data.years import HOURS_A_YEAR
from hetnet_env.scenario import Scenario
from hetnet_env.scenario.section import Section

from ..benchmarking.kinds import network_of

CYCLES = "battery_cycles_per_year"  # of each station, in a job's results
PRICE_KEYS = {"panel": "panel_per_w", "turbine": "turbine_per_w", "battery": "battery_per_wh"}


class Costs(Section):
    """Prices in one currency, which turn hardware and energy into a yearly cost."""

    grid_per_kwh: float | None = Field(None, ge=0)
    generator_per_kwh: float | None = Field(None, ge=0)
    lost_user_per_hour: float = Field(0, ge=0)
    panel_per_w_year: float = Field(0, ge=0)
    turbine_per_w_year: float = Field(0, ge=0)
    battery_per_wh_year: float = Field(0, ge=0)
    panel_per_w: float | None = Field(None, ge=0)
    turbine_per_w: float | None = Field(None, ge=0)
    battery_per_wh: float | None = Field(None, ge=0)
    panel_life_years: float | None = Field(None, gt=0)
    turbine_life_years: float | None = Field(None, gt=0)
    battery_life_years: float | None = Field(None, gt=0)
    battery_life_cycles: float | None = Field(None, ge=1)
    discount_rate: float | None = Field(None, ge=0)

    @model_validator(mode="after")
    def _prices_each_thing_one_way(self) -> Self:
        for kind, key in PRICE_KEYS.items():
            life = f"{kind}_life_years"
            if getattr(self, key) is None:
                for idle in (life, f"{kind}_life_cycles"):
                    if getattr(self, idle, None):
                        raise ValueError(f"{idle} goes with a purchase price. Give {key} too.")
            elif getattr(self, f"{key}_year"):
                raise ValueError(f"give {key} or {key}_year, not both.")
            elif getattr(self, life) is None:
                raise ValueError(f"{key} is a purchase price, which needs {life}. Give that too.")
            elif self.discount_rate is None:
                raise ValueError(f"{key} needs discount_rate: 0.08 for 8% a year, or 0 for none.")
        if (self.discount_rate or 0) >= 1:
            raise ValueError(f"discount_rate = {self.discount_rate:g}: write 8% as 0.08.")
        return self

    def per_year(self, kind: str, cycles_per_year: Any = 0.0) -> Any:
        """Return what a watt of "panel" or "turbine", or a watt-hour of "battery", costs a year.

        A purchase price is paid off as an annuity over the life. A battery's life is the sooner of
        its years and its cycles.
        """
        if (price := getattr(self, PRICE_KEYS[kind])) is None:
            return getattr(self, f"{PRICE_KEYS[kind]}_year")
        life_years, rate = self.life_years(kind, cycles_per_year), self.discount_rate
        return price * rate / (1 - (1 + rate) ** -life_years) if rate else price / life_years

    def life_years(self, kind: str, cycles_per_year: Any = 0.0) -> Any:
        """Return how long hardware with a purchase price lasts."""
        years = getattr(self, f"{kind}_life_years")
        if kind != "battery" or self.battery_life_cycles is None:
            return years
        return 1 / np.maximum(1 / years, cycles_per_year / self.battery_life_cycles)

    def generator_price(self, scenario: Scenario) -> float | None:
        """Return the price of a generator's kWh, or None if the scenario's price series sets it."""
        if self.generator_per_kwh is not None:
            return self.generator_per_kwh
        field = scenario.field
        if field is None or not network_of(scenario).may_run_a_generator:
            return 0.0
        if self.grid_per_kwh is None:
            return None
        return field.generator_price(self.grid_per_kwh)


def cycles_per_year(stations: Sequence[Any], hourly: Mapping[str, Any]) -> list[float]:
    """Return each station's equivalent full cycles, from (episodes, hours, stations) charges."""
    charge_wh = hourly["battery_wh"]
    if charge_wh.shape[2] < len(stations):  # the paper's macro comes first
        macro_wh = hourly.get("macro_battery_wh", np.zeros(charge_wh.shape[:2]))
        charge_wh = np.dstack([macro_wh, charge_wh])
    rise_wh = np.diff(charge_wh, axis=1, prepend=charge_wh[:, :1])
    # The lesser way, as an episode's first fill or drain is no cycle.
    cycled_w = np.minimum(rise_wh.clip(0).mean(axis=1), (-rise_wh).clip(0).mean(axis=1)).mean(
        axis=0
    )
    capacities_wh = [station.battery_wh or np.inf for station in stations]
    return list(map(float, HOURS_A_YEAR * cycled_w / capacities_wh))


def lacks_cycles(scenario: Scenario, summary: Mapping[str, Any], costs: Costs | None) -> bool:
    """Return whether a job's batteries are priced by cycles that its results don't hold."""
    has_battery = any(station.battery_wh for station in network_of(scenario).stations)
    is_kept = all(CYCLES in row for row in summary["agents"].values())
    return bool(costs and costs.battery_life_cycles and has_battery and not is_kept)


def yearly_costs(
    scenario: Scenario, stations: Sequence[Any], result: Mapping[str, Any], costs: Costs
) -> dict[str, Any]:
    """Return the costs of those stations, given their mean figures as numbers or as arrays.

    Energy counts with the batteries' charge settled. Wear is left out: a battery's yearly
    price already pays for its life.
    """
    cycles = np.atleast_1d(result.get(CYCLES, np.zeros(len(stations))))
    hardware = sum(
        station.panel_w * costs.per_year("panel")
        + station.turbine_w * costs.per_year("turbine")
        + station.battery_wh * costs.per_year("battery", own_cycles)
        for station, own_cycles in zip(stations, cycles.tolist(), strict=True)
    )
    grid_w = result.get("settled_grid_w", result.get("grid_power_w"))
    generator_w = result.get("settled_generator_w", result.get("generator_power_w", 0.0))
    billed_fuel = result.get("generator_cost_per_day", 0.0) * HOURS_A_YEAR / 24
    if costs.grid_per_kwh is None:
        grid = result["cost_per_day"] * HOURS_A_YEAR / 24 - billed_fuel
    else:
        grid = grid_w / 1000 * HOURS_A_YEAR * costs.grid_per_kwh
    generator_kwh = generator_w / 1000 * HOURS_A_YEAR
    price = costs.generator_price(scenario)
    generator = billed_fuel if price is None else generator_kwh * price
    lost_users = result.get("lost_users", 0.0) * HOURS_A_YEAR * costs.lost_user_per_hour
    in_field = {
        "generator_kwh_per_year": generator_kwh,
        "generator_cost_per_year": generator,
        "lost_user_cost_per_year": lost_users,
    }
    return {
        "hardware_cost_per_year": hardware,
        "grid_cost_per_year": grid if network_of(scenario).sites else None,
        **(in_field if scenario.field else dict.fromkeys(in_field)),
        "total_cost_per_year": hardware + grid + generator + lost_users,
    }
