import numpy as np
import pytest

from hetnet_env.agents.built_in.plans import TimetableAgent
from hetnet_env.baselines.plans.rules.thresholds import Thresholds
from hetnet_env.baselines.plans.rules.waking import NEVER, Waking
from hetnet_env.errors import InputError

ASLEEP = np.tile([True, False, False, False], (24, 1))


def decide(simulator, agent, **changes):
    """Return who is awake, of the cells that can sleep, in a first hour with those fields."""
    fields = simulator.layout.decode(simulator.reset([0])[0])
    fields |= {"grid_up": np.ones(len(fields["grid_up"]))} | changes
    fields["users"] = np.sum(fields["cell_users"])
    return (agent.predict(simulator.layout.encode(fields))[0] > 0)[
        : simulator.actions.cells
    ].tolist()


def test_between_its_thresholds_a_cell_stays_as_it_was(village, made):
    simulator, agent = made("thresholds", village({}, poles=(), field={}))
    agent.sleeping, agent.waking = Thresholds((0.1, 0.0), 0.0), Waking((NEVER, 0.8))
    outcomes = [
        [decide(simulator, agent, cell_users=[0, users], awake=[1, was])[0] for was in (0, 1)]
        for users in (1, 12, 39)
    ]
    assert outcomes == [[False, False], [False, True], [True, True]]


def test_a_timetable_wakes_more_on_load_outages_and_sun(village, made):
    simulator, _ = made("greedy", village({}))
    agent, quiet = TimetableAgent(simulator, ASLEEP), {"cell_users": [1, 1, 1, 1]}
    agent.waking = Waking((NEVER, NEVER, 0.8))
    assert decide(simulator, agent, **quiet) == [False, False, False]
    assert any(decide(simulator, agent, cell_users=[8, 20, 18, 18]))
    assert decide(simulator, agent, **quiet, harvest_w=[0, 200, 0]) == [False, True, False]
    mast_dark = {"grid_up": [0, 1, 1], "battery_wh": [0, 0, 0]}
    assert decide(simulator, agent, **quiet, **mast_dark) == [False, False, True]


def test_a_given_bare_table_is_played_to_the_letter_on_fresh_spots(village, made, run):
    scenario = village()
    table = made("timetable-bare", scenario)[1].table
    assert (table.shape, table.dtype) == ((24, 4), bool)
    assert len(np.unique(table, axis=0)) > 1
    simulator, _ = made("greedy", scenario.replace(plan=scenario.plan.replace(seed=7)))
    played = run(simulator, TimetableAgent(simulator, table, bare=True))
    np.testing.assert_array_equal(played["share"][:, 0], table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (ASLEEP.T, r"give shape \(24, 4\)"),
        (~ASLEEP, "'low' is always on"),
        (ASLEEP.clip(0.5), "'mid' takes 0 or 1"),
    ],
)
def test_a_bad_table_is_refused(table, message, village, made):
    simulator, agent = made("timetable-bare", village())
    with pytest.raises(InputError, match=message):
        TimetableAgent(simulator, table)
    with pytest.raises(InputError, match=message):
        agent.table = table


def test_a_table_that_is_set_is_played_and_noted_and_reaches_no_other_agent(village, made, run):
    simulator, agent = made("timetable-bare", village())
    tuned = agent.table.copy()
    agent.table[:] = True
    agent.table = ASLEEP.astype(int).tolist()
    np.testing.assert_array_equal(run(simulator, agent)["share"][:, 0], ASLEEP)
    (note,) = agent.notes
    assert note.startswith("timetable-bare plays the table that it was given")
    np.testing.assert_array_equal(made("timetable-bare", village())[1].table, tuned)


def test_teato_wakes_every_cell_that_gains_alone_though_they_overlap(village, made):
    scenario = village({}, poles=("renewable", "renewable"), field={})
    simulator, agent = made("teato", scenario)
    sunny = {"harvest_w": [0, 300, 300], "battery_wh": [0, 120, 120]}
    assert decide(simulator, agent, cell_users=[1, 1, 2, 2], **sunny) == [False, True, True]
    dark = {"battery_wh": [0, 0, 0]}
    assert decide(simulator, agent, cell_users=[1, 1, 2, 2], **dark) == [False, False, False]
    assert decide(simulator, agent, cell_users=[8, 30, 2, 2], **dark) == [True, False, False]
