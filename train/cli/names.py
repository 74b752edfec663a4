"""The presets and agents that the help lists. Importing the real lists would take seconds."""

import textwrap

PRESETS = (
    "default, paper, solar, village, dense, dark-winter, traffic-surge, worn-batteries, "
    "field, bad-grid, load-shedding, long-outages, shallow-sleep, "
    "overlap, town, town-bad-grid, city, operator, operator-bad-grid"
)
AGENTS = (
    "random, greedy, greedy-sleep, teato, on-demand, teato-battery, teato-tuned, teato-timer, "
    "exhaustive, milp, ppo, ppo-raw, ppo-shared, ppo-shared-raw, mpc, oracle; for site plans: "
    "thresholds, timetable, timetable-bare, search, windows"
)


def listing(**lists: str) -> str:
    """Return each list as a paragraph that the help won't wrap again, at a name's hyphen."""
    wrapper = textwrap.TextWrapper(76, subsequent_indent="  ", break_on_hyphens=False)
    return "\n\n".join(
        "\b\n" + wrapper.fill(f"{title.capitalize()}: {names}") for title, names in lists.items()
    )
