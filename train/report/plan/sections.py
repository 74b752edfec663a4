"""A site plan behind the report's interface. sections.html lays it out."""

from typing import Any

from hetnet_env.networks.plan.calibration.checks import check_plan
from hetnet_env.networks.plan.drawing.history import Snapshot
from hetnet_env.networks.plan.figures import PerCell
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from ..sections import Sections
from ..week import week_of_inputs
from . import figures, maps
from .checks import checks_view
from .site_table import site_table

_BY_CELL = (*PerCell._fields, "cell_users")


class PlanSections(Sections):
    """The sites, the map and the checks against measurements."""

    template = "plan/sections.html"

    @property
    def network(self) -> PlanNetwork:
        network: PlanNetwork = self.env.simulator.network
        return network

    @staticmethod
    def count_stations(scenario: Scenario) -> int:
        assert scenario.plan
        return len(scenario.plan.cells) + len(scenario.plan.sites)

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("cell_users", "harvest_w", "grid_up")

    def headings(self, key: str) -> list[str]:
        plan = self.network.plan
        if key == "lost_by_service":
            return [f"{key}:{service.name}" for service in plan.services]
        rows = plan.cells if key in _BY_CELL else plan.sites
        return [f"{key}:{row.name}" for row in rows]

    def content(self, agents: list[str]) -> dict[str, Any]:
        best = next(agent for agent in agents if agent != "oracle")  # which nobody could run
        return {
            "plan": self.network.plan,
            "best": best,
            "sites": site_table(self.result, best),
            "hours_mapped": self._maps(self.week.played[best]),
            "checks": checks_view(self.network, check_plan(self.network)),
        }

    def week_of_inputs(self) -> str:
        users, harvest_w = (self.week.trace[key].sum(axis=1) for key in ("cell_users", "harvest_w"))
        return week_of_inputs("Users", users, harvest_w, self._grid_up())

    def week_of_agent(self, hours: dict[str, Array]) -> str:
        return figures.week_of_agent(self.network, hours, self._grid_up(), self.week.most_w)

    def _grid_up(self) -> Array | None:
        """Return the share of the sites with a grid that have it, in each hour of the week."""
        on_grid = self.network.sites["on_grid"]
        return self.week.trace["grid_up"][:, on_grid].mean(axis=1) if on_grid.any() else None

    def _maps(self, hours: dict[str, Array]) -> list[dict[str, Any]]:
        chosen = {"Quietest hour": hours["users"].argmin(), "Busiest hour": hours["users"].argmax()}
        if hours["overloaded"].any():
            chosen["Most users lost"] = hours["lost_users"].argmax()
        shown = []
        for title, hour in chosen.items():
            info = {key: values[hour] for key, values in hours.items()}
            now = Snapshot.of(self.network, info)
            image = maps.sectors(self.network, now)
            shown.append(info | {"title": title, "hour": hour, "now": now, "image": image})
        return shown
