import numpy as np
import pytest

from hetnet_env import Scenario


@pytest.fixture(scope="session")
def sun():
    """Two years of capacity factors, with dull winters and dull spells."""
    rng, days = np.random.default_rng(0), np.arange(730)
    clearness = (0.7 - 0.2 * np.cos(2 * np.pi * days / 365)) * rng.beta(4, 1.5, 730)
    return np.outer(clearness, np.sin(np.pi * (np.arange(24) - 5.5) / 12).clip(0)).ravel()


@pytest.fixture(scope="session")
def tower():
    """Make a lone tower that has nothing to decide. With no users, it draws 1,000 W."""

    def make(site=None, cell=None, **keys):
        bare = {"name": "hill", "x_m": 0, "y_m": 0, "constant_w": 870}
        sector = {"name": "A", "site": "hill", "carrier": "800", "always_on": True, "peak_users": 0}
        plan = {
            "carriers": [{"name": "800", "frequency_mhz": 800}],
            "sites": [bare | {"panel_w": 0, "battery_wh": 0} | (site or {})],
            "cells": [sector | (cell or {})],
        }
        return Scenario(plan=plan, **keys)

    return make


@pytest.fixture
def prices():
    return {
        "grid_per_kwh": 0.2,
        "generator_per_kwh": 0.6,
        "discount_rate": 0.08,
        "panel_per_w": 1.0,
        "panel_life_years": 20,
        "battery_per_wh": 0.3,
        "battery_life_years": 12,
        "battery_life_cycles": 2500,
    }
