"""What a sizing was made from and what it found, for its notes, files and report."""

from collections.abc import Callable
from typing import NamedTuple

from hetnet_env.inputs.data.years import SiteYears, Years
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from .draws import Draws
from .sites import Answer, SiteHours
from .terms import Terms


class Study(NamedTuple):
    """All that a sizing was made from, and what it found."""

    scenario: Scenario
    network: PlanNetwork  # with its radio, and no supplies
    terms: Terms
    inputs: Years
    choosing: list[SiteYears]
    reporting: list[SiteYears]
    draws: Draws
    day_rows: Array  # for each day of the years, its day among the draws
    sleep: bool
    answers: list[Answer]
    hours_of: Callable[[int], SiteHours]
