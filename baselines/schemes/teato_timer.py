"""The best simple rule that we know for the field: `teato-tuned`'s switches, and timed reserves."""

import functools
from typing import NamedTuple

import numpy as np

from hetnet_env.engine.episode import play_hours
from hetnet_env.engine.layout import announced_outages
from hetnet_env.engine.seeds import validation_seeds
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.model import Network
from hetnet_env.model.network import NO_RESERVE
from hetnet_env.networks.paper.layout import ObservationLayout
from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array, Floats

from ..validation import MOST_EPISODES, validation_simulator
from . import timer
from .teato_tuned import MARGINS, MOST_HOURS, Tuning, teato_with, tune_teato_on
from .timer import Timer, TimerInputs, Timers

_TUNINGS_KEPT = 32
_MOST_ROUNDS = 3


class TimerTuning(NamedTuple):
    """The settings of `teato-timer`. The macro is the one station that burns fuel.

    Attributes:
        margin: The part of the macro's band that is kept free for errors in the forecast.
        timers: The timers of the macro's reserve and of the cells'.
    """

    margin: float
    timers: Timers


class _ReserveStations:
    """Picks the stations that hold a reserve, in the order of the action."""

    def __init__(self, network: Network) -> None:
        entries = np.r_[network.macro["reserve_entry"], network.cells["reserve_entry"]]
        self._places = np.flatnonzero(entries != NO_RESERVE)
        self._capacity_wh = np.r_[network.macro["capacity_wh"], network.cells["capacity_wh"]]
        self.notice_h = int(network.macro["outage_notice_h"])
        self.burns_fuel = self._places == 0

    def over_capacity(self, macro_wh: Floats, cells_wh: Floats) -> Floats:
        energy_wh = np.concatenate([macro_wh[..., None], cells_wh], axis=-1)
        return energy_wh.take(self._places, axis=-1) / self._capacity_wh.take(self._places)

    def timer_inputs(self, fields: dict[str, Floats]) -> TimerInputs:
        ahead_h, clock = timer.SUN_AHEAD_H, timer.clock_h(fields["clock_sin"], fields["clock_cos"])
        sun_w = fields[f"macro_forecast_{ahead_h}h_w"], fields[f"forecast_{ahead_h}h_w"]
        announced = np.empty((*clock.shape, self.notice_h))
        for n, name in enumerate(announced_outages(self.notice_h)):
            announced[..., n] = fields[name]
        return TimerInputs(
            self.burns_fuel,
            clock[..., None],
            ahead_h * self.over_capacity(*sun_w),
            timer.hours_to_outage(announced)[..., None],
        )


def teato_timer(
    network: Network,
    layout: ObservationLayout,
    observations: Array,
    tuning: TimerTuning,
    switched: bool = False,
) -> Floats:
    """Run TEATO with a margin on the macro's band, and with timers on the reserves.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        layout: The layout of the observations, such as an agent's `layout`.
        observations: A batch of observations, one in each row.
        tuning: The margin and the timers, such as `tune_teato_timer` gives.
        switched: Whether actions are on/off only.

    Returns:
        For each observation, the shares and then the reserves, from 0 to 1.
    """
    hours = layout.hour_state(observations), layout.grid_up(observations)
    settings = teato_with(network, *hours, Tuning(tuning.margin, 0.0), switched)
    if network.action_entries > len(network.cells):
        holders, fields = _ReserveStations(network), layout.decode(observations)
        charge = holders.over_capacity(fields["macro_battery_wh"], fields["battery_wh"])
        reserves = timer.timer_reserves(tuning.timers, holders.timer_inputs(fields), charge)
        settings[:, len(network.cells) :] = reserves
    return settings


def tune_teato_timer(scenario: Scenario, switched: bool = False) -> tuple[TimerTuning, str]:
    """Choose the margin and the timers of `teato_timer`, on validation episodes.

    A process tunes each scenario only once.

    Args:
        scenario: A scenario with [field].
        switched: Whether actions are on/off only.

    Returns:
        The tuning with the least objective, and a phrase that says what it was chosen on.
    """
    data = load_site_data(scenario)
    return _tuned(scenario, switched, tuple(data.sha256.values()) if data else None)


@functools.lru_cache(_TUNINGS_KEPT)
def _tuned(
    scenario: Scenario, switched: bool, data_digests: tuple[str, ...] | None
) -> tuple[TimerTuning, str]:
    """Tune once for each scenario and content of its files, as every benchmark plays the rule."""
    if data_digests is None:  # many short episodes meet every season; data's windows must stay
        scenario = scenario.replace(episode_hours=min(scenario.episode_hours, MOST_HOURS))
    weeks = max(1.0, min(scenario.episode_hours, MOST_HOURS) / 168)
    simulator = validation_simulator(scenario, switched, round(MOST_EPISODES / weeks))
    (margin, reserve), basis = tune_teato_on(simulator)
    if simulator is None:
        return TimerTuning(margin, timer.EVENING), basis
    fixed = Timer(inside=reserve, outside=reserve)
    best = TimerTuning(margin, Timers(fixed, fixed))
    if simulator.actions.entries == simulator.actions.cells:
        return best, basis

    # Switches depend on the reserves only a little, and take most of the time to work out. So
    # the timers are searched under fixed switches, and kept if the whole rule then does better.
    trials, starts = _Trials(simulator), [timer.EVENING, timer.BY_THE_SUN]
    holders = trials.holders
    for _ in range(_MOST_ROUNDS):
        least_w = trials.whole_rule_w(best)
        timers = timer.tune_timers(
            trials.same_switches_w, holders.burns_fuel, holders.notice_h, switched, starts
        )
        if timers == best.timers:
            break
        found = min((TimerTuning(margin, timers) for margin in MARGINS), key=trials.whole_rule_w)
        if trials.whole_rule_w(found) >= least_w:
            break
        best, starts = found, [timers]
    return best, basis


class _Trials:
    """Plays the same validation episodes again and again, without drawing them anew."""

    def __init__(self, simulator: PaperSimulator) -> None:
        self._simulator, self.holders = simulator, _ReserveStations(simulator.network)
        hours = min(simulator.scenario.episode_hours, MOST_HOURS)
        self._settings = np.zeros((hours, simulator.copies, simulator.actions.entries))
        observations = []

        def observe(hour: int) -> Floats:
            observations.append(simulator.observations())
            return self._settings[hour]  # no action changes what the timers read

        simulator.reset(validation_seeds(simulator.copies))
        play_hours(simulator, observe, hours)
        self._inputs = self.holders.timer_inputs(simulator.layout.decode(np.array(observations)))

    def whole_rule_w(self, tuning: TimerTuning) -> float:
        """Return the rule's mean objective, and keep its switches."""
        return self._objective_w(tuning.timers, tuning.margin)

    def same_switches_w(self, timers: Timers) -> float:
        """Return the mean objective with those timers, and the switches last kept."""
        return self._objective_w(timers, None)

    def _objective_w(self, timers: Timers, margin: float | None) -> float:
        simulator, state = self._simulator, self._simulator.state
        simulator.hour = 0
        for part in state:
            part.fill(0)
        cells = simulator.actions.cells
        least, most = timer.reserve_range(timers, self._inputs)
        follows_charge = np.count_nonzero(least < most, axis=(1, 2)) > 0
        self._settings[..., cells:] = most

        def decide(hour: int) -> Array:
            settings = self._settings[hour]
            if margin is not None:
                seen = (simulator.hour_state(), simulator.grid_up(), Tuning(margin, 0.0))
                shares = teato_with(simulator.network, *seen, simulator.switched)
                settings[:, :cells] = shares[:, :cells]
            if follows_charge[hour]:
                charge = self.holders.over_capacity(state.macro_battery_wh, state.battery_wh)
                settings[:, cells:] = charge.clip(least[hour], most[hour])
            return simulator.actions.write(settings) if simulator.switched else settings

        return float(play_hours(simulator, decide, len(self._settings))["objective_w"].mean())
