import numpy as np
import pytest

from hetnet_env.train import sweep

pytestmark = pytest.mark.slow

# Each day, twelve hours of sun fill the battery and the night drains it: 365 cycles a year.
NETWORKS = {
    "paper": "[[cells]]\npanel_w = 300\nbattery_wh = 100\n",
    "plan": """
[plan]
carriers = [{ name = "800", frequency_mhz = 800 }]
sites = [{ name = "hill", x_m = 0, y_m = 0, supply = "hybrid", panel_w = 300, battery_wh = 100 }]
cells = [{ name = "A", site = "hill", carrier = "800", always_on = true }]
""",
}
SWEEP = """
scenario = "own.toml"
agents = ["greedy"]
episodes = 1
[costs]
grid_per_kwh = 0.2
discount_rate = 0.1
panel_per_w = 1
panel_life_years = 10
battery_per_wh = 0.5
battery_life_years = 10
battery_life_cycles = 730
"""


@pytest.mark.parametrize("kind", NETWORKS)
def test_a_battery_is_paid_off_over_the_life_that_its_cycles_leave(kind, sweep_file, tmp_path):
    file, sun = sweep_file(SWEEP), np.tile([0] * 6 + [1] * 12 + [0] * 6, 28).tolist()
    file.with_name("own.toml").write_text(f"[solar]\nvalues = {sun}\n{NETWORKS[kind]}")
    table = sweep(file, tmp_path / "out", jobs=1).table
    # Annuity tables at 10% give 0.16275 for ten years, and 0.57619 for two.
    expected = 300 * 0.16275 + 50 * 0.57619
    assert table["hardware_cost_per_year"].tolist() == pytest.approx([expected], abs=0.01)
