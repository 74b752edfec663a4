"""A plan's hour written plainly from its specification, and small plans to try it on."""

import gymnasium as gym
import numpy as np
import pytest


def exact_radio(plan, loss_db, home, users, caps, first_load=0.0):
    """Return each cell's load, and the users admitted and lost by service, in float64."""
    sent_w = np.array([cell.station.transmit_w for cell in plan.cells])
    bias_db = np.array([cell.bias_db for cell in plan.cells])
    rates_bps = np.array([service.rate_bps for service in plan.services])
    waiting = np.outer(users[home] / np.bincount(home)[home], [s.share for s in plan.services])
    loads, served = np.zeros(len(caps)), np.zeros(len(rates_bps))
    for carrier in plan.carriers:
        awake = np.flatnonzero([c.carrier == carrier.name for c in plan.cells] & (caps > 0))
        if not len(awake):
            continue
        band_hz, cap = carrier.bandwidth_hz, caps[awake]
        signal_dbm = 10 * np.log10(1000 * sent_w[awake]) - loss_db[:, awake]
        heard = signal_dbm + 10 * np.log10(15e3 / band_hz) >= carrier.min_rsrp_dbm
        spots = np.flatnonzero(heard.any(axis=1))
        server = np.where(heard, signal_dbm + bias_db[awake], -np.inf)[spots].argmax(axis=1)
        others_mw = 10 ** (signal_dbm[spots] / 10)
        own_mw = others_mw[np.arange(len(spots)), server].copy()
        others_mw[np.arange(len(spots)), server] = 0
        load, before = first_load * cap, np.inf
        while np.abs(load - before).max() > 1e-9:
            sinr = own_mw / (others_mw @ load + 10 ** (-16.5) * band_hz)
            efficiency = np.minimum(4.4, 0.6 * np.log2(1 + np.maximum(sinr, 0.1)))
            needs = waiting[spots] * rates_bps / (band_hz * efficiency[:, None])
            offered = np.column_stack([np.bincount(server, own, len(awake)) for own in needs.T])
            load, before = np.minimum(cap, offered.sum(axis=1)), load
        room = cap[:, None] - (offered.cumsum(axis=1) - offered)
        admitted = np.clip(room / np.maximum(offered, 1e-300), 0, 1)[server]
        served += (waiting[spots] * admitted).sum(axis=0)
        waiting[spots] *= 1 - admitted
        loads[awake] = load
    return loads, served, waiting.sum(axis=0)


@pytest.fixture(scope="session", name="exact_radio")
def exact_radio_fixture():
    return exact_radio


@pytest.fixture(scope="session")
def with_losses(tmp_path_factory):
    """Make an environment for a scenario's keys, with those losses and homes."""

    def make(keys, loss_db, home, **options):
        path = tmp_path_factory.mktemp("losses") / "losses.npz"
        np.savez(path, loss_db=loss_db, home=home)
        scenario = keys | {"plan": keys["plan"] | {"losses_file": path}}
        return gym.make("GreenHetNet-v0", scenario=scenario, **options).unwrapped

    return make
