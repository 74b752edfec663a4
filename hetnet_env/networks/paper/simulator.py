"""The paper's network behind the seam."""

import numpy as np

from ...engine.actions import Actions
from ...engine.options import Battery
from ...engine.simulator import Member, Scene, Simulator
from ...engine.storing import fields_in
from ...model import Network
from ...model.network import NO_RESERVE
from ...scenario import Scenario
from ...support.arrays import Array, Floats
from ...support.compiling import EntryPoint
from .batch import Inputs, Outputs, Rules, State
from .kernels import kernels_for, step_for
from .layout import HourState, ObservationLayout
from .shares import repaired, to_shares
from .step import REWARD_UNIT_W, PerCell, Totals
from .traces import traces_of


class PaperSimulator(Simulator):
    """One macro and its disjoint small cells, under the paper's conditions or the field's."""

    can_repair = True
    network: Network
    layout: ObservationLayout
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
        self.network, cells = Network(scenario), len(scenario.cells)
        self.actions = Actions(cells, self.network.action_entries, action_mode)
        self.layout = ObservationLayout(self.network, weighted=scenario.tariff is not None)
        self.traces = traces_of(scenario, self.layout)

        has = {"field": scenario.field, "weighted": scenario.tariff} | self.typical_tariffs
        self._features = frozenset(feature for feature, present in has.items() if present)
        self.total_keys = fields_in(Totals, self._features)
        self._cell_keys = fields_in(PerCell, self._features)[:-1]
        self._step = EntryPoint(step_for, self._features)
        field, typical_price = scenario.field, self.typical_tariffs.get("price", 0.0)
        self.rules = Rules(
            macros=np.array([self.network.macro]),
            cells=self.network.cells,
            inverse_scale=1 / self.layout.scale,
            first_cell=len(self.layout.network_fields),
            switched=self.switched,
            hour_known=scenario.hour_known,
            notice_h=int(self.network.macro["outage_notice_h"]),
            overload_penalty=0.0,
            typical_tariff=float(self.typical_tariffs.get(scenario.tariff or "", 0.0)),
            generator_price_per_kwh=field.generator_price(typical_price) if field else 0.0,
            generator_g_per_kwh=float(field.generator_g_per_kwh) if field else 0.0,
        )
        self.state = State(
            battery_wh=np.zeros((copies, cells)),
            macro_battery_wh=np.zeros(copies),
            awake=np.zeros((copies, cells), bool),
            settings=np.zeros((copies, self.actions.entries)),
        )
        self.outputs = Outputs(
            np.zeros((len(self.total_keys), copies)),
            np.zeros((len(self._cell_keys) + 1, copies, cells)),
            np.zeros((copies, len(self.layout.scale)), np.float32),
        )

    @property
    def battery_wh(self) -> Floats:
        """Each copy's and cell's charge now."""
        return self.state.battery_wh

    def arrays(self) -> dict[str, Array]:
        return dict(zip(self._cell_keys, self.outputs.per_cell, strict=False))

    def batteries(self) -> dict[str, Battery]:
        found = {"battery_wh": Battery(self.state.battery_wh, self.network.cells["capacity_wh"])}
        if self.scenario.field:
            capacity_wh = self.network.macro["capacity_wh"]
            found["macro_battery_wh"] = Battery(self.state.macro_battery_wh, capacity_wh)
        return found

    def team(self) -> dict[str, Member]:
        shared, cells = np.arange(len(self.layout.network_fields)), self.network.cells
        blocks = np.arange(len(shared), len(self.layout.scale)).reshape(len(cells), -1)
        team = {
            f"cell_{n}": Member(
                [n] if reserve == NO_RESERVE else [n, reserve],
                np.r_[shared, blocks[n]],
                dict.fromkeys(self._cell_keys, n),
            )
            for n, reserve in enumerate(cells["reserve_entry"])
        }
        if (reserve := self.network.macro["reserve_entry"]) != NO_RESERVE:
            team["macro"] = Member([reserve], shared, {})
        return team

    def own_rewards(self) -> Floats:
        rewards, macro = self.outputs.per_cell[-1, 0], self.network.macro
        shared = self.outputs.totals[-1, 0] - rewards.sum()
        if macro["reserve_entry"] != NO_RESERVE:
            lost_users = self.outputs.totals[self.total_keys.index("lost_users"), 0]
            lost = -macro["lost_user_wh"] * lost_users / REWARD_UNIT_W
            rewards, shared = np.r_[rewards, shared - lost], lost
        return rewards + shared / len(rewards)

    def as_shares(
        self, settings: Array, switched: bool, repair: bool, observations: Array | None = None
    ) -> Floats:
        # In an outage the cells tie and rounding decides, so round as an agent's own repair does.
        if observations is None and self.scenario.field:
            observations = self.outputs.observations
        if observations is None:
            state, grid_up = self.hour_state(), self.grid_up()
        else:
            state, grid_up = self.layout.hour_state(observations), self.layout.grid_up(observations)
        cells = self.actions.cells
        shares = to_shares(self.network, state, settings[:, :cells], switched, grid_up)
        if repair:
            shares = repaired(self.network, state, shares, switched, grid_up)
        return np.hstack([shares, settings[:, cells:]])

    def scene(self) -> Scene:
        from .drawing.history import History

        return History(self)

    def hour_state(self) -> HourState:
        """Return the hour about to be decided, as its observation gives it but unrounded."""
        return HourState(
            self.inputs.expected_users_per_km2[self.hour],
            self.inputs.expected_harvest_w[self.hour, :, : len(self.network.cells)].copy(),
            self.state.battery_wh,
        )

    def grid_up(self) -> Array:
        """Return whether each copy's grid is up in the hour about to be decided."""
        return self.inputs.grid_up[self.hour]

    def weights(self, hours: int | slice) -> Floats:
        """Return what a watt counts for at each place in those hours: 1, or tariff over typical."""
        if not self.rules.typical_tariff:
            return np.broadcast_to(1.0, self.inputs.users_per_km2[hours].shape)
        return self.inputs.tariff[hours] / self.rules.typical_tariff

    def _begin(self) -> None:
        grid_up = self.episodes.grid_up.reshape(-1, self.copies)
        self.inputs = Inputs(*self._arrays_of_episodes(grid_up))
        self.state.awake[:] = False
        kernels_for(self._features).observe(self.rules, self.inputs, self.state, 0, self.outputs)
