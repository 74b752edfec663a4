"""What benchmarks and sweeps ask of a kind of network, beyond its simulator."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hetnet_env.engine.simulator import Simulator
from hetnet_env.scenario import PlanSite, Scenario
from hetnet_env.support.arrays import Array, Floats

GENERATED_EPISODES = 20
# A plan of more cells than the town plays fewer, as its hours are slow and vary less.
_TOWN_CELLS, _COST_EXPONENT, _FEWEST_EPISODES = 60, 1.2, 3


class Supplies(NamedTuple):
    """How each station was supplied over one episode."""

    charge_used_wh: Floats  # its charge at the start, less that at the end
    grid_wh: Floats
    generator_wh: Floats
    had_grid: Array  # in any hour
    has_generator: Array
    tariff_columns: slice  # the stations' columns in an episode's tariffs


class Kind(ABC):
    """A scenario's network, as results see it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @property
    @abstractmethod
    def stations(self) -> Sequence[Any]:
        """Whatever can have a panel, a turbine or a battery."""

    @property
    def sites(self) -> Sequence[PlanSite]:
        """The stations that have a name, and results of their own."""
        return ()

    @property
    def files(self) -> list[Path]:
        """The files that the network reads when it is built, apart from time series."""
        return []

    @property
    def table_hashes(self) -> dict[str, str]:
        """The SHA-256 of each table whose rows were read into the scenario."""
        return {}

    @property
    def generated_episodes(self) -> int:
        """How many generated episodes a benchmark plays unless it is told."""
        return GENERATED_EPISODES

    @property
    @abstractmethod
    def may_run_a_generator(self) -> bool:
        """Whether a generator's energy needs a price."""

    @abstractmethod
    def supplies(self, simulator: Simulator, hourly: Mapping[str, Array]) -> Supplies:
        """Return the supplies in the episode just played, under field conditions."""


class _Paper(Kind):
    @property
    def stations(self) -> Sequence[Any]:
        return (self.scenario.macro, *self.scenario.cells)

    @property
    def may_run_a_generator(self) -> bool:
        field = self.scenario.field
        return bool(field and (self.scenario.outage or field.outage_share))

    def supplies(self, simulator: Simulator, hourly: Mapping[str, Array]) -> Supplies:
        cells_wh = hourly["cell_power_w"].sum(axis=0)
        is_macro = np.arange(len(self.stations)) == 0
        used_wh = _charge_used_wh(simulator)
        return Supplies(
            charge_used_wh=np.r_[used_wh["macro_battery_wh"], used_wh["battery_wh"]],
            grid_wh=np.r_[hourly["grid_power_w"].sum() - cells_wh.sum(), cells_wh],
            generator_wh=np.where(is_macro, hourly["generator_power_w"].sum(), 0.0),
            had_grid=np.r_[True, simulator.network.cells["on_grid"]] & hourly["grid_up"].any(),
            has_generator=is_macro,
            tariff_columns=slice(None),
        )


class _Plan(Kind):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert scenario.plan
        self._plan = scenario.plan

    @property
    def stations(self) -> Sequence[Any]:
        return self._plan.sites

    @property
    def sites(self) -> Sequence[PlanSite]:
        return self._plan.sites

    @property
    def files(self) -> list[Path]:
        return [self._plan.losses_file] if self._plan.losses_file else []

    @property
    def table_hashes(self) -> dict[str, str]:
        return dict(self._plan.read_from)

    @property
    def generated_episodes(self) -> int:
        share = (_TOWN_CELLS / len(self._plan.cells)) ** _COST_EXPONENT
        return min(GENERATED_EPISODES, max(_FEWEST_EPISODES, int(GENERATED_EPISODES * share)))

    @property
    def may_run_a_generator(self) -> bool:
        return True

    def supplies(self, simulator: Simulator, hourly: Mapping[str, Array]) -> Supplies:
        sites = simulator.network.sites
        return Supplies(
            charge_used_wh=_charge_used_wh(simulator)["battery_wh"],
            grid_wh=hourly["site_grid_w"].sum(axis=0),
            generator_wh=hourly["site_generator_w"].sum(axis=0),
            had_grid=sites["on_grid"] & (hourly["site_outage"] == 0).any(axis=0),
            has_generator=sites["generator"],
            tariff_columns=slice(1, None),  # the network's own comes first
        )


def network_of(scenario: Scenario) -> Kind:
    """Return the scenario's network, of whichever kind it is."""
    return _Plan(scenario) if scenario.plan else _Paper(scenario)


def _charge_used_wh(simulator: Simulator) -> dict[str, Floats]:
    return {
        key: battery.start * battery.capacity_wh - battery.charge_wh[0]
        for key, battery in simulator.batteries().items()
    }
