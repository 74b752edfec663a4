"""A file that is replaced by one of the same size and time, as unzipping does, is read again."""

import os

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, Scenario
from hetnet_env.readers import read_series


def replace_unnoticed(path, write):
    before, other = path.stat(), path.with_stem("other")
    write(other)
    os.utime(other, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert other.stat().st_size == before.st_size
    other.replace(path)


def test_a_replaced_data_file_is_read_and_played_anew(tmp_path):
    def write(path, price):
        hours = np.datetime64("2023-03-01T00:00") + np.arange(240).astype("timedelta64[h]")
        rows = (f"{hour},{price + n % 7}" for n, hour in enumerate(hours))
        path.write_text("\n".join(["time,price_eur_per_mwh", *rows]))

    def least_prices():
        env = GreenHetNetEnv(PRESETS["default"].replace(price={"file": file}, episode_hours=24))
        env.reset(seed=0)
        return read_series(file, "price").values.min(), env.trace()["price_per_kwh"].min()

    write(file := tmp_path / "price.csv", 20)
    assert least_prices() == pytest.approx((20, 0.02))
    replace_unnoticed(file, lambda path: write(path, 80))
    assert least_prices() == pytest.approx((80, 0.08))


def test_a_replaced_losses_file_is_played_anew(tmp_path):
    def write(path, loss_db):
        np.savez(path, loss_db=np.full((1, 1), loss_db), home=[0])

    def lost_share():
        plan = {
            "carriers": [{"name": "low", "frequency_mhz": 800, "bandwidth_hz": 10e6}],
            "services": [{"name": "data", "rate_bps": 1e5}],
            "sites": [{"name": "mast", "x_m": 0, "y_m": 0}],
            "cells": [{"name": "a", "site": "mast", "carrier": "low", "peak_users": 5}],
            "losses_file": file,
        }
        env = GreenHetNetEnv(Scenario(plan=plan, field={}, episode_hours=24))
        env.reset(seed=0)
        info = env.step(env.action_space.high)[-1]
        return info["lost_users"] / info["users"]

    write(file := tmp_path / "losses.npz", 90.0)
    assert lost_share() == pytest.approx(0)
    replace_unnoticed(file, lambda path: write(path, 170.0))  # too weak to be heard
    assert lost_share() == pytest.approx(1)
