"""Playing a graph policy for some hours, and asking twins what its choices were worth."""

from typing import Any, NamedTuple

import numpy as np

from hetnet_env.agents import graph
from hetnet_env.networks.plan.simulator import PlanSimulator
from hetnet_env.networks.plan.step import new_bench
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import EntryPoint

from .twins import Outcomes, SiteHours, Twins, curves_before, play_twins

# For each hour of each copy. Twins take nearly all of the time.
_TURNS_IMITATED, _TURNS_TRIED, _SITES_TRIED = 8, 4, 1.5
_SURE_TURN_ODDS = 0.03  # against a toss-up's 1, of a turn being looked into
_AMPLE_H = 1.3  # a supply of this many hours at the nominal draw won't run out


class Turns(NamedTuple):
    """Cells' turns, a row each."""

    features: Array
    logits: Array
    gains: Array  # of being awake, over the plan's usual cell's draw
    weights: Array  # for having been picked, so that all turns count alike


class Charges(NamedTuple):
    """Sites' hours, a row each."""

    features: Array
    curves: Array  # as the next hour bore them out
    weights: Array


class Player:
    """Plays one simulator's episodes."""

    def __init__(self, simulator: PlanSimulator, layers: list[tuple[Array, Array]]) -> None:
        self.simulator, self.actor = simulator, graph.GraphActor(layers, simulator)
        self._bench = new_bench(simulator.network.constants, 0, simulator.copies)
        self._play_twins = EntryPoint(_play_twins)
        known = self.actor.known
        self._entries = known.cells["entry"][known.order]
        self._unit_w = known.unit_w[known.order].mean() if len(known.order) else 1.0
        self._features_before: Array

    def roll_out(
        self, most_hours: int, imitating: bool, rng: np.random.Generator
    ) -> tuple[list[Turns], list[Charges]]:
        """Play on, at most to the end of the episodes."""
        simulator, turns, charges = self.simulator, [], []
        shape = (simulator.copies, graph.PASSES, len(self._entries))
        for _ in range(min(most_hours, simulator.hours - simulator.hour)):
            nudges = rng.logistic(size=shape).astype(np.float32)
            decided = self.actor.decide(simulator.outputs.observations, nudges)
            turns.append(self._judge_turns(decided, nudges, imitating, rng))
            if simulator.hour:
                charges.append(self._judge_charges(decided, nudges, rng))
            else:
                simulator.play(decided.settings)
            self._features_before = decided.site_features
        return turns, charges

    def _judge_turns(
        self, decided: graph.Decisions, nudges: Array, imitating: bool, rng: np.random.Generator
    ) -> Turns:
        """Play some turns both ways: with the other cells as they stood, or else free to answer."""
        simulator, had_turn = self.simulator, ~np.isnan(decided.logits)
        doubt = 1 / np.cosh(np.nan_to_num(decided.logits).clip(-30, 30) / (6 if imitating else 2))
        odds = had_turn * (doubt + _SURE_TURN_ODDS)
        wanted = simulator.copies * (_TURNS_IMITATED if imitating else _TURNS_TRIED)
        chances = np.minimum(1.0, odds * wanted / max(odds.sum(), 1e-9))
        copy, sweep, turn = picked = np.nonzero(rng.random(odds.shape) < chances)
        rows, woke = np.arange(len(copy)), decided.awake[copy, 1 + sweep, turn]
        settings = decided.settings[copy]
        if imitating:
            is_done = np.arange(len(self._entries)) <= turn[:, None]
            stood = np.where(is_done, decided.awake[copy, 1 + sweep], decided.awake[copy, sweep])
            settings[:, self._entries] = stood
            others = settings.copy()
            others[rows, self._entries[turn]] = ~woke
        else:
            forced = nudges[copy]
            forced[rows, sweep, turn] = np.where(woke, -np.inf, np.inf)
            others = self.actor.decide(simulator.outputs.observations[copy], forced).settings
        battery_wh = simulator.state.battery_wh[copy]
        chosen, other = self._compare(
            decided, Twins(copy, settings, battery_wh), Twins(copy, others, battery_wh)
        )
        gains = np.where(woke, 1, -1) * (other.cost_w - chosen.cost_w) / self._unit_w
        weights = np.ones(len(copy)) if imitating else 1 / chances[picked]
        return Turns(decided.cell_features[picked], decided.logits[picked], gains, weights)

    def _judge_charges(
        self, decided: graph.Decisions, nudges: Array, rng: np.random.Generator
    ) -> Charges:
        """Play the hour, and return what it says of the curves that were drawn an hour ago."""
        simulator, sites, hour = self.simulator, self.simulator.network.sites, self.simulator.hour
        harvest_w, has_battery = simulator.inputs.harvest_w[hour], sites["capacity_wh"] > 0
        mains = simulator.inputs.grid_up[hour] & sites["on_grid"]
        short_price = np.where(mains, 1.0, simulator.network.constants.generator_weight)
        if typical := simulator.rules.typical_tariff:
            short_price = np.where(
                mains, simulator.inputs.tariff[hour, :, 1:] / typical, short_price
            )
        exposed = (
            has_battery & ~mains & ~sites["generator"] & (harvest_w < _AMPLE_H * sites["nominal_w"])
        )
        chance = min(1.0, simulator.copies * _SITES_TRIED / max(1, exposed.sum()))
        tried = np.nonzero(exposed & (rng.random(exposed.shape) < chance))
        lit_w, short_price[tried] = self._price_darkness(decided, nudges, *tried)
        simulator.play(decided.settings)
        draw_w = simulator.arrays()["site_power_w"].copy()
        draw_w[tried] = lit_w
        weights = 1.0 * (has_battery & ~exposed)
        weights[tried] = 1 / chance
        _, site = rows = np.nonzero(weights)
        hours = SiteHours(
            sites[site], *(a[rows] for a in (decided.curves, draw_w, harvest_w, mains, short_price))
        )
        return Charges(self._features_before[rows], curves_before(hours), weights[rows])

    def _price_darkness(
        self, decided: graph.Decisions, nudges: Array, copy: Array, site: Array
    ) -> tuple[Floats, Floats]:
        """Return those sites' draws when lit, and what each Wh that they lack costs the plan.

        One twin gives the site charge enough and one gives it none, and the policy answers each.
        """
        simulator, rows = self.simulator, np.arange(len(copy))
        own, places = simulator.network.sites[site], simulator.layout.index["battery_wh"][site]
        ample_wh = np.maximum(simulator.state.battery_wh[copy, site], _AMPLE_H * own["nominal_w"])
        twins = []
        for charge_wh in (np.minimum(ample_wh, own["capacity_wh"]), 0.0):
            seen, battery_wh = (
                simulator.outputs.observations[copy],
                simulator.state.battery_wh[copy],
            )
            seen[rows, places], battery_wh[rows, site] = charge_wh / own["capacity_wh"], charge_wh
            settings = decided.settings[copy]
            differs = battery_wh[rows, site] != simulator.state.battery_wh[copy, site]
            settings[differs] = self.actor.decide(seen[differs], nudges[copy[differs]]).settings
            twins.append(Twins(copy, settings, battery_wh))
        lit, empty = self._compare(decided, *twins)
        harm_w = (empty.cost_w - empty.battery_w[rows, site]) - (
            lit.cost_w - lit.battery_w[rows, site]
        )
        draw_w = lit.site_draw_w[rows, site]
        lacking_wh = draw_w - simulator.inputs.harvest_w[simulator.hour, copy, site]
        return draw_w, harm_w / np.maximum(lacking_wh, 1e-3)

    def _compare(self, decided: graph.Decisions, one: Twins, other: Twins) -> list[Outcomes]:
        """Play two sets of twins pair by pair, as an hour is quickly replayed after one like it."""
        simulator = self.simulator
        pairs = (np.stack(both, axis=1) for both in zip(one, other, strict=True))
        twins = Twins(*(pair.reshape(2 * len(pair), *pair.shape[2:]) for pair in pairs))
        given = (simulator.rules, simulator.inputs, simulator.state, simulator.hour)
        outcomes = self._play_twins.call(*given, twins, decided.curves, self._bench)
        return [Outcomes(*(array[first::2] for array in outcomes)) for first in (0, 1)]


def _play_twins() -> Any:
    return play_twins
