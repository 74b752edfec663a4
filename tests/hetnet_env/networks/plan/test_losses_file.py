"""A file of losses gives its own figures in any order of the cells, or says that it can't."""

import pickle

import gymnasium as gym
import numpy as np
import pytest

from hetnet_env import PRESETS, InputError
from hetnet_env.networks.plan.radio.coverage import coverage_of
from hetnet_env.train import benchmark

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TOWN = PRESETS["town"].replace(episode_hours=24)
CELLS = TOWN.plan.cells
NAMES = np.array([cell.name for cell in CELLS])
BY_NAME = sorted(CELLS, key=lambda cell: cell.name)


@pytest.fixture(scope="module")
def arrays():
    coverage = coverage_of(TOWN.plan)
    spots = np.arange(0, len(coverage.home), 5)
    return {"loss_db": coverage.losses_db(spots, np.arange(60)), "home": coverage.home[spots]}


@pytest.fixture
def town(tmp_path, arrays):
    def make(cells=CELLS, **changes):
        np.savez(tmp_path / "l.npz", **arrays | changes)
        return TOWN.replace(plan=TOWN.plan.replace(cells=cells, losses_file=tmp_path / "l.npz"))

    return make


def loads(scenario):
    env = gym.make("GreenHetNet-v0", scenario=scenario)
    env.reset(seed=0, options={"trace": trace_of(scenario.plan)})
    info = env.step(np.ones(env.action_space.shape))[-1]
    return dict(zip((cell.name for cell in scenario.plan.cells), info["cell_load"], strict=True))


def trace_of(plan):
    users, sites = [[cell.peak_users for cell in plan.cells]], np.ones((1, len(plan.sites)))
    return {"cell_users": users, "harvest_w": 0 * sites, "grid_up": sites}


def test_named_columns_follow_their_cells_through_a_sort(town, arrays):
    expected = pytest.approx(loads(town()), abs=0.002)
    assert loads(town(BY_NAME, cell_names=NAMES)) == expected
    assert (
        loads(town(CELLS[::-1], cell_names=NAMES.astype("S"), home=NAMES[arrays["home"]]))
        == expected
    )


def test_the_same_file_is_matched_anew_for_cells_that_differ_only_in_name(town):
    scenario = town(cell_names=NAMES)
    swapped = [CELLS[0].replace(name=NAMES[1]), CELLS[1].replace(name=NAMES[0]), *CELLS[2:]]
    homes = [coverage_of(scenario.plan.replace(cells=own)).home[0] for own in (CELLS, swapped)]
    assert homes == [0, 1]


@pytest.mark.parametrize(
    ("cells", "sign"),
    [
        (CELLS[::-1], "not among the strongest"),
        (sorted(CELLS, key=lambda cell: cell.peak_users), "not among the strongest"),
        (BY_NAME, "higher band has less loss"),
    ],
    ids=["reversed", "by users", "by name"],
)
def test_a_sort_without_names_is_warned_of_every_time(town, cells, sign):
    scenario = town(cells)
    for _ in range(2):
        with pytest.warns(UserWarning, match=f"l.npz: .*{sign}.*Add cell_names"):
            gym.make("GreenHetNet-v0", scenario=scenario)


def test_columns_of_other_cells_are_left_out_with_a_note_in_the_table(town):
    scenario = town(CELLS[1:], cell_names=NAMES)
    with pytest.warns(UserWarning, match="lacks 'mast-0-800A'"):
        notes = benchmark(scenario, ["greedy"], episodes=1).summary["notes"]
    assert sum("lacks 'mast-0-800A'" in note for note in notes) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cell_names": ["other", *NAMES[1:]]}, "lacks 'mast-0-800A'"),
        ({"cell_names": [NAMES[1], *NAMES[1:]]}, "repeats 'mast-0-800B'"),
        ({"cell_names": NAMES[1:]}, r"Give \(spots, 59\)"),
        ({"cell_names": NAMES.astype(object)}, r"to_numpy\(str\)"),
        ({"home": ["nobody"] * 480}, "home names 'nobody'"),
    ],
)
def test_names_that_do_not_fit_are_refused(town, changes, message):
    with pytest.raises(InputError, match=message):
        coverage_of(town(**changes).plan)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (lambda db: 10 ** (db / 10), "not in dB"),
        (lambda db: 10 ** (db / 20), "not in dB"),
        (lambda db: 10 * db, "tenths"),
        (lambda db: db / 10, "too little"),
    ],
    ids=["power ratio", "amplitude ratio", "tenths of a dB", "bels"],
)
def test_losses_in_another_unit_are_refused(town, arrays, written, message):
    with pytest.raises(InputError, match=message):
        coverage_of(town(loss_db=written(arrays["loss_db"])).plan)


def test_playing_writes_nothing_to_the_coverage_that_environments_share(town):
    scenario = town()
    before = pickle.dumps(coverage_of(scenario.plan))
    loads(scenario)
    assert gym.make("GreenHetNet-v0", scenario=scenario).unwrapped.graph
    assert pickle.dumps(coverage_of(scenario.plan)) == before


def test_a_large_number_may_stand_for_no_signal(town, arrays):
    far = arrays["loss_db"] > 150
    as_inf, as_9999 = (
        loads(town(loss_db=np.where(far, none, arrays["loss_db"]))) for none in (np.inf, 9999)
    )
    assert as_9999 == as_inf
