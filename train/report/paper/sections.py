"""The paper's network behind the report's interface. sections.html lays it out."""

from typing import Any

from hetnet_env.rendering import theme
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from ..sections import Sections, means_of
from ..week import week_of_inputs
from .supply import holders, supply_table
from .week_figures import week_of_agent

_MOST_CELLS = 48
_WATT_COLORS = {
    "Macro, constant": "#aab4c0",
    "Macro, traffic": theme.MUTED,
    "Small cells": theme.SUPPLY_COLORS["grid"],
    "Handovers": theme.HARVEST,
}


class PaperSections(Sections):
    """Where the watts go or how outages are met, and each cell's schedule."""

    template = "paper/sections.html"

    @staticmethod
    def count_stations(scenario: Scenario) -> int:
        return 1 + len(scenario.cells)

    @property
    def inputs(self) -> tuple[str, ...]:
        in_field = ("macro_harvest_w",) if self.scenario.field else ()
        return ("macro_users_per_km2", "cell_users_per_km2", "harvest_w", *in_field)

    def headings(self, key: str) -> list[str]:
        return [f"{key}_{n}" for n in range(len(self.scenario.cells))]

    def content(self, agents: list[str]) -> dict[str, Any]:
        return {
            "watts": {agent: self._watts(agent) for agent in agents},
            "watt_colors": _WATT_COLORS,
            "supply": self.scenario.field and supply_table(self.result, agents),
            "cells_drawn": min(len(self.scenario.cells), _MOST_CELLS),
        }

    def week_of_inputs(self) -> str:
        trace = self.week.trace
        return week_of_inputs(
            "Users per km² in the cells",
            trace["cell_users_per_km2"].mean(axis=1),
            trace["harvest_w"].sum(axis=1) + trace.get("macro_harvest_w", 0),
            self.week.played["teato"].get("grid_up"),
        )

    def week_of_agent(self, hours: dict[str, Array]) -> str:
        drawn = {key: v[:, :_MOST_CELLS] if v.ndim == 2 else v for key, v in hours.items()}
        holding = holders(self.env.simulator.network)
        return week_of_agent(self.scenario, drawn, self.week.most_w, holding)

    def _watts(self, agent: str) -> dict[str, Any]:
        mean_w, constant_w = means_of(self.result, agent), self.scenario.macro.station.constant_w
        parts_w = (
            constant_w,
            mean_w["macro_power_w"] - constant_w,
            mean_w["small_cells_power_w"],
            mean_w["handover_power_w"],
        )
        return {
            "parts": dict(zip(_WATT_COLORS, parts_w, strict=True)),
            "total": mean_w["grid_power_w"],
            "used": mean_w["harvest_used_w"],
            "spilled": mean_w["harvest_spilled_w"],
        }
