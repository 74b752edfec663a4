"""A site plan behind the seam."""

import numpy as np

from ...engine.actions import Actions
from ...engine.options import Battery
from ...engine.simulator import Member, Scene, Simulator
from ...engine.storing import fields_in, places_in
from ...inputs.replay import Key, Traces, tariff_keys
from ...model.network import NO_RESERVE
from ...scenario import Scenario
from ...scenario.schema import require_a_decision
from ...support.arrays import Array, Floats
from .batch import Inputs, Outputs, Rules, State
from .exact_step import ExactStep, require_solvable
from .figures import PerCell, PerSite, Totals
from .graph import Graph
from .network import ALWAYS_ON, PlanNetwork
from .notes import notes_on
from .observation import CellBlock, NetworkBlock, PlanLayout, SiteBlock, observe
from .threads import Threads

_START_CHARGE = 0.5
_REWARD_UNIT = 0.25  # of the nominal draw, which is about what good switching saves


class PlanSimulator(Simulator):
    """Sites whose cells overlap and interfere. Lost users are priced, so nothing is repaired."""

    can_repair = False
    network: PlanNetwork
    layout: PlanLayout
    rules: Rules
    inputs: Inputs
    state: State
    outputs: Outputs

    def __init__(
        self,
        scenario: Scenario,
        copies: int = 1,
        action_mode: str = "share",
        split: str = "train",
        training_run: int | None = None,
    ) -> None:
        super().__init__(scenario, copies, split, training_run)
        assert scenario.field
        assert scenario.plan
        require_solvable(scenario.plan)
        if action_mode == "switch":  # Gymnasium has no MultiBinary(0)
            require_a_decision(scenario)
        self.network = network = PlanNetwork(scenario)
        sites, cells, field = len(network.sites), len(network.cells), scenario.field
        has = {"weighted": scenario.tariff} | self.typical_tariffs
        features = frozenset(feature for feature, present in has.items() if present)
        self.actions = Actions(len(network.switchable), network.action_entries, action_mode)
        self.layout = PlanLayout(network, features, field.outage_notice_h)
        self.traces = self._traces()
        self.total_keys = fields_in(Totals, features)
        if network.plan.solver == "exact":
            self._step = ExactStep(network, copies)
        else:
            self._step = Threads(network.constants, copies)
        self.rules = Rules(
            plan=network.constants,
            inverse_scale=1 / self.layout.scale,
            total_rows=places_in(Totals, features),
            network_places=places_in(NetworkBlock, features),
            site_places=places_in(SiteBlock, features),
            cell_places=places_in(CellBlock, features),
            first_site=len(self.layout.network_fields),
            first_cell=len(self.layout.scale) - cells * len(self.layout.cell_fields),
            switched=self.switched,
            hour_known=field.hour_known,
            notice_h=field.outage_notice_h,
            overload_penalty=0.0,
            reward_unit_w=_REWARD_UNIT * float(network.sites["nominal_w"].sum()),
            typical_tariff=float(self.typical_tariffs.get(scenario.tariff or "", 0.0)),
            generator_price_per_kwh=field.generator_price(self.typical_tariffs.get("price", 0.0)),
            generator_g_per_kwh=float(field.generator_g_per_kwh),
        )
        self.state = State(
            battery_wh=np.zeros((copies, sites)),
            awake=np.ones((copies, cells), bool),
            settings=np.zeros((copies, self.actions.entries)),
        )
        self.outputs = Outputs(
            totals=np.zeros((len(self.total_keys), copies)),
            per_site=np.zeros((len(PerSite._fields), copies, sites)),
            per_cell=np.zeros((len(PerCell._fields), copies, cells)),
            lost_by_service=np.zeros((copies, len(network.plan.services))),
            observations=np.zeros((copies, len(self.layout.scale)), np.float32),
        )

    @property
    def graph(self) -> Graph:
        return self.network.graph

    @property
    def notes(self) -> list[str]:
        return [*super().notes, *notes_on(self.network)]

    def arrays(self) -> dict[str, Array]:
        return {
            "lost_by_service": self.outputs.lost_by_service,
            **dict(zip(PerCell._fields, self.outputs.per_cell, strict=True)),
            **dict(zip(PerSite._fields[:-1], self.outputs.per_site[:-1], strict=True)),
        }

    def batteries(self) -> dict[str, Battery]:
        capacity_wh = self.network.sites["capacity_wh"]
        return {"battery_wh": Battery(self.state.battery_wh, capacity_wh, _START_CHARGE)}

    def team(self) -> dict[str, Member]:
        layout, cells, team = self.layout, self.network.cells, {}
        for n in self._deciding_sites():
            own = np.flatnonzero(cells["site"] == n)
            entries = [*cells["entry"][own][cells["entry"][own] != ALWAYS_ON].tolist()]
            if (reserve := int(self.network.sites["reserve_entry"][n])) != NO_RESERVE:
                entries.append(reserve)
            places = [layout.index[name] for name in layout.network_fields]
            places += [layout.index[name][n] for name in layout.site_fields]
            places += [layout.index[name][cell] for cell in own for name in layout.cell_fields]
            parts = dict.fromkeys(PerSite._fields[:-1], n) | dict.fromkeys(PerCell._fields, own)
            parts["lost_by_service"] = np.arange(len(self.network.plan.services))
            team[self.network.plan.sites[n].name] = Member(entries, np.array(places), parts)
        return team

    def own_rewards(self) -> Floats:
        rewards = self.outputs.per_site[-1, 0]
        own = rewards[self._deciding_sites()]
        return own + (rewards.sum() - own.sum()) / len(own)

    def as_shares(
        self, settings: Array, switched: bool, repair: bool, observations: Array | None = None
    ) -> Floats:
        return np.clip(settings, 0, 1, dtype=np.float64)

    def scene(self) -> Scene:
        from .drawing.history import History

        return History(self)

    def _deciding_sites(self) -> Array:
        network = self.network
        return np.union1d(network.cells["site"][network.switchable], network.holders)

    def _traces(self) -> Traces:
        most, sites = self.layout.decode(self.layout.space.high), self.network.sites
        has_spots = np.bincount(self.network.coverage.home, None, len(self.network.cells)) > 0
        most_users = np.where(has_spots, most["cell_users"], 0.0)
        most_w = np.where(sites["harvests"], most["harvest_w"], np.inf)  # a grid site ignores it
        sources, everything = self.source.places.sources, slice(None)
        harvests = bool((sites["panel_w"] + sites["turbine_w"]).any())
        fails = any(sources["outage"]) or any(
            f.start_probability for f in self.source.places.feeders
        )
        keys = {
            "cell_users": Key("users", everything, most_users, required=True),
            "harvest_w": Key("harvest", everything, most_w, required=harvests),
            "harvest_forecast_w": Key("harvest forecast", everything, most_w),
            "grid_up": Key("grid_up", everything, np.ones(len(sites)), required=fails),
        }
        if any(sources["traffic"]):
            keys["users_forecast"] = Key("users forecast", everything, most_users)
        keys |= tariff_keys(self.scenario, 1 + len(sites))
        return Traces(keys, sites["harvests"].copy(), self.scenario.hour_known)

    def _begin(self) -> None:
        self.inputs = Inputs(*self._arrays_of_episodes(self.episodes.grid_up))
        self.state.awake[:] = True
        self.outputs.per_site[:] = self.outputs.per_cell[:] = 0.0  # no hour came before
        for copy in range(self.copies):
            observe(self.rules, self.inputs, self.state, 0, self.outputs, copy)
