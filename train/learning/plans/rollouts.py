"""Playing a graph policy for some hours, and judging its choices by counterfactuals."""

from typing import Any, NamedTuple

import numpy as np

from hetnet_env.agents import graph
from hetnet_env.networks.plan.hour import new_played
from hetnet_env.networks.plan.power import has_mains, never_runs_short
from hetnet_env.networks.plan.simulator import PlanSimulator
from hetnet_env.networks.plan.step import new_workspace
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import EntryPoint

from .counterfactuals import (
    Counterfactuals,
    Outcomes,
    SiteHours,
    curves_before,
    play_counterfactuals,
)

# For each hour of each copy. Counterfactuals take nearly all of the time.
_TURNS_IMITATED, _TURNS_TRIED, _SITES_TRIED, _CAPS_TRIED = 8, 4, 1.5, 3
_SURE_TURN_ODDS = 0.03  # of a clear turn being sampled, against 1 for the most uncertain
_OWN_RISK = graph.CAP_FEATURES.index("own_risk")
_AMPLE_H = 1.3  # a supply of this many hours at the nominal draw won't run out


class TurnSamples(NamedTuple):
    """Cells' turns, or their choices of a cap, a row each."""

    features: Array
    logits: Array
    gains: Array  # of being awake or capped, over the plan's usual cell's draw
    weights: Array  # for having been picked, so that all turns count alike


class ValueSamples(NamedTuple):
    """Sites' hours, a row each."""

    features: Array
    curves: Array  # the targets, from what the next hour showed
    weights: Array


class Samples(NamedTuple):
    """What some hours gave, for each of the networks."""

    turns: list[TurnSamples]
    charges: list[ValueSamples]
    caps: list[TurnSamples]


class Collector:
    """Plays one simulator's episodes. Its counterfactuals multiply users' prices by the factors."""

    def __init__(
        self,
        simulator: PlanSimulator,
        layers: list[tuple[Array, Array]],
        lost_factor: float = 1.0,
        congested_factor: float = 1.0,
    ) -> None:
        self.simulator, self.actor = simulator, graph.GraphActor(layers, simulator)
        constants = simulator.network.constants
        dearer = constants._replace(
            lost_user_wh=lost_factor * constants.lost_user_wh,
            congested_user_wh=congested_factor * constants.congested_user_wh,
        )
        self._rules = simulator.rules._replace(plan=dearer)
        workspace = new_workspace(constants, 0, simulator.copies)
        self._workspace = workspace._replace(
            played=new_played(constants)
        )  # which skips the throughput
        self._play_counterfactuals = EntryPoint(_play_counterfactuals)
        plan = self.actor.plan
        self._turn_of = _turns_of_entries(simulator, plan.radios.shared, plan.order)
        self._unit_w = plan.unit_w[plan.order].mean() if len(plan.order) else 1.0
        self._features_before: Array

    def roll_out(self, most_hours: int, imitating: bool, rng: np.random.Generator) -> Samples:
        """Play on, at most to the end of the episodes."""
        simulator, samples = self.simulator, Samples([], [], [])
        shape = (simulator.copies, graph.PASSES, self.actor.turns)
        for _ in range(min(most_hours, simulator.hours - simulator.hour)):
            logit_noise = rng.logistic(size=shape).astype(np.float32)
            decided = self.actor.decide(simulator.outputs.observations, logit_noise)
            samples.turns.append(self._sample_turns(decided, logit_noise, imitating, rng))
            if len(self.actor.plan.cap_order):
                samples.caps.append(self._sample_caps(decided, rng))
            if simulator.hour:
                samples.charges.append(self._sample_values(decided, logit_noise, rng))
            else:
                simulator.play(decided.settings)
            self._features_before = decided.site_features
        return samples

    def _sample_turns(
        self,
        decided: graph.Decisions,
        logit_noise: Array,
        imitating: bool,
        rng: np.random.Generator,
    ) -> TurnSamples:
        """Play some turns both ways: the other cells keep their choices, or else may respond."""
        simulator, had_turn = self.simulator, ~np.isnan(decided.logits)
        logits = np.nan_to_num(decided.logits).clip(-30, 30)
        uncertainty = 1 / np.cosh(logits / (6 if imitating else 2))
        odds = np.where(had_turn, uncertainty + _SURE_TURN_ODDS, 0)
        wanted = simulator.copies * (_TURNS_IMITATED if imitating else _TURNS_TRIED)
        probs = np.minimum(1.0, odds * wanted / max(odds.sum(), 1e-9))
        copy, pass_index, turn = picked = np.nonzero(rng.random(odds.shape) < probs)
        is_cells_turn = (turn >= len(self.actor.plan.radios.shared)).astype(int)
        stage, turn_of = 2 * pass_index + is_cells_turn, self._turn_of[is_cells_turn]
        before, after = decided.awake[copy, stage], decided.awake[copy, stage + 1]
        is_own = turn_of == turn[:, None]
        rows, woke = np.arange(len(copy)), (after & is_own).any(axis=1)
        settings = decided.settings[copy]
        if imitating:
            awake = np.where(turn_of <= turn[:, None], after, before)
            moving = is_own & (before == (before & is_own).any(axis=1, keepdims=True))
            settings, others = _with_awake(settings, awake), _with_awake(settings, awake ^ moving)
        else:
            forced = logit_noise[copy]
            forced[rows, pass_index, turn] = np.where(woke, -np.inf, np.inf)
            others = self.actor.decide(simulator.outputs.observations[copy], forced).settings
        battery_wh = simulator.state.battery_wh[copy]
        chosen, other = self._compare(
            decided,
            Counterfactuals(copy, settings, battery_wh),
            Counterfactuals(copy, others, battery_wh),
        )
        gains = np.where(woke, 1, -1) * (other.cost_w - chosen.cost_w) / self._unit_w
        weights = np.ones(len(copy)) if imitating else 1 / probs[picked]
        return TurnSamples(decided.cell_features[picked], decided.logits[picked], gains, weights)

    def _sample_caps(self, decided: graph.Decisions, rng: np.random.Generator) -> TurnSamples:
        """Play some cells with both caps. Those that may well be congested have most to teach."""
        simulator, plan = self.simulator, self.actor.plan
        odds = np.where(np.isnan(decided.cap_logits), 0.0, decided.cap_features[..., _OWN_RISK])
        probs = odds * simulator.copies * _CAPS_TRIED / max(odds.sum(), 1.0)
        copy, turn = picked = np.nonzero(rng.random(odds.shape) < probs)
        both = []
        for cap in (plan.max_load, 1.0):
            settings = decided.settings[copy]
            settings[np.arange(len(copy)), plan.cells["entry"][plan.cap_order[turn]]] = cap
            both.append(Counterfactuals(copy, settings, simulator.state.battery_wh[copy]))
        capped, uncapped = self._compare(decided, *both)
        gains = (uncapped.cost_w - capped.cost_w) / self._unit_w
        features, logits = decided.cap_features[picked], decided.cap_logits[picked]
        return TurnSamples(features, logits, gains, np.ones(len(copy)))

    def _sample_values(
        self, decided: graph.Decisions, logit_noise: Array, rng: np.random.Generator
    ) -> ValueSamples:
        """Play the hour, and return what it says of the curves that were drawn an hour ago."""
        simulator, sites, hour = self.simulator, self.simulator.network.sites, self.simulator.hour
        harvest_w, has_battery = simulator.inputs.harvest_w[hour], sites["capacity_wh"] > 0
        grid_up = simulator.inputs.grid_up[hour]
        mains = has_mains(sites, grid_up)
        short_price = np.where(mains, 1.0, simulator.network.constants.generator_weight)
        if typical := simulator.rules.typical_tariff:
            short_price = np.where(
                mains, simulator.inputs.tariff[hour, :, 1:] / typical, short_price
            )
        lacks_sun = harvest_w < _AMPLE_H * sites["nominal_w"]
        exposed = has_battery & lacks_sun & ~never_runs_short(sites, grid_up)
        probability = min(1.0, simulator.copies * _SITES_TRIED / max(1, exposed.sum()))
        tried = np.nonzero(exposed & (rng.random(exposed.shape) < probability))
        lit_w, short_price[tried] = self._price_darkness(decided, logit_noise, *tried)
        simulator.play(decided.settings)
        draw_w = simulator.arrays()["site_power_w"].copy()
        draw_w[tried] = lit_w
        weights = 1.0 * (has_battery & ~exposed)
        weights[tried] = 1 / probability
        _, site = rows = np.nonzero(weights)
        hours = SiteHours(
            sites[site], *(a[rows] for a in (decided.curves, draw_w, harvest_w, mains, short_price))
        )
        return ValueSamples(self._features_before[rows], curves_before(hours), weights[rows])

    def _price_darkness(
        self, decided: graph.Decisions, logit_noise: Array, copy: Array, site: Array
    ) -> tuple[Floats, Floats]:
        """Return those sites' draws when lit, and what each Wh that they lack costs the plan.

        The hour is played with enough charge at the site and with none. The policy decides both.
        """
        simulator, rows = self.simulator, np.arange(len(copy))
        own, places = simulator.network.sites[site], simulator.layout.index["battery_wh"][site]
        ample_wh = np.maximum(simulator.state.battery_wh[copy, site], _AMPLE_H * own["nominal_w"])
        counterfactuals = []
        for charge_wh in (np.minimum(ample_wh, own["capacity_wh"]), 0.0):
            seen = simulator.outputs.observations[copy]
            battery_wh = simulator.state.battery_wh[copy]
            seen[rows, places], battery_wh[rows, site] = charge_wh / own["capacity_wh"], charge_wh
            settings = decided.settings[copy]
            differs = battery_wh[rows, site] != simulator.state.battery_wh[copy, site]
            noise = logit_noise[copy[differs]]
            settings[differs] = self.actor.decide(seen[differs], noise).settings
            counterfactuals.append(Counterfactuals(copy, settings, battery_wh))
        lit, empty = self._compare(decided, *counterfactuals)
        harm_w = (empty.cost_w - empty.battery_w[rows, site]) - (
            lit.cost_w - lit.battery_w[rows, site]
        )
        draw_w = lit.site_draw_w[rows, site]
        lacking_wh = draw_w - simulator.inputs.harvest_w[simulator.hour, copy, site]
        return draw_w, harm_w / np.maximum(lacking_wh, 1e-3)

    def _compare(
        self, decided: graph.Decisions, one: Counterfactuals, other: Counterfactuals
    ) -> list[Outcomes]:
        """Play the two sets pair by pair, as an hour is quickly replayed after one like it."""
        simulator = self.simulator
        pairs = (np.stack(both, axis=1) for both in zip(one, other, strict=True))
        rows = Counterfactuals(*(pair.reshape(2 * len(pair), *pair.shape[2:]) for pair in pairs))
        given = (self._rules, simulator.inputs, simulator.state, simulator.hour)
        outcomes = self._play_counterfactuals.call(*given, rows, decided.curves, self._workspace)
        return [Outcomes(*(array[first::2] for array in outcomes)) for first in (0, 1)]


def _turns_of_entries(simulator: PlanSimulator, radios: Array, order: Array) -> Array:
    """Return the turn of each switchable cell's radio, or -1, and in a second row its own."""
    cells, switchable = simulator.network.cells, simulator.network.switchable
    of_radio, of_cell = np.full((2, len(cells)), -1)
    of_radio[radios], of_cell[order] = np.split(np.arange(len(radios) + len(order)), [len(radios)])
    return np.array([of_radio[cells["radio"][switchable]], of_cell[switchable]])


def _with_awake(settings: Floats, awake: Array) -> Floats:
    """Return the settings with those cells awake. A cell that has a cap keeps it."""
    caps, reserves = np.split(settings, [awake.shape[1]], axis=1)
    return np.hstack([awake * np.where(caps > 0, caps, 1.0), reserves])


def _play_counterfactuals() -> Any:
    return play_counterfactuals
