import numpy as np
import pandas as pd

from hetnet_env.train.sweeps.plots import draw


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split()).assign(overloaded_share=0.0)


def test_one_key_gives_a_line_for_each_agent_through_the_means_of_its_seeds():
    results = table(
        "size agent training_seed saving_vs_teato",
        (20, "mine", 0, 0.25),
        (20, "mine", 1, 0.75),
        (10, "mine", 0, 0.125),
        (10, "greedy", None, -0.5),
    )
    mine, greedy = draw(results, ["size"], "saving_vs_teato").axes[0].lines
    assert mine.get_xydata().tolist() == [[10, 12.5], [20, 50]]
    assert greedy.get_xydata().tolist() == [[10, -50]]


def test_two_keys_give_a_heat_map_with_a_hole_where_a_job_failed():
    results = table(
        "panel supply agent grid_power_w",
        (200, "hybrid", "teato", 1.0),
        (100, "hybrid", "teato", 2.0),
        (200, "grid", "teato", 3.0),
        (100, "grid", "teato", None),
    )
    results.loc[2, "overloaded_share"] = 0.01
    axes = draw(results, ["panel", "supply"], "grid_power_w").axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["100", "200"]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["hybrid", "grid"]
    np.testing.assert_equal(axes.images[0].get_array().filled(np.nan), [[2, 1], [np.nan, 3]])
    labels = {text.get_text(): text.get_fontweight() for text in axes.texts}
    assert labels == {"1.000": "bold", "2.000": "normal", "3.000*": "normal"}


def test_a_third_key_gives_a_panel_for_each_value_up_to_a_limit():
    def figure(count):
        rows = [(c, 1, 1, "teato", 1.0) for c in range(count)]
        return draw(table("c x y agent grid_power_w", *rows), ["c", "x", "y"], "grid_power_w")

    assert [axes.get_title() for axes in figure(2).axes[:2]] == ["teato\nc = 0", "teato\nc = 1"]
    assert figure(25) is None
