"""Which kind of network's sections a scenario gets."""

from hetnet_env.scenario import Scenario

from .paper.sections import PaperSections
from .plan.sections import PlanSections
from .sections import Sections


def kind_of(scenario: Scenario) -> type[Sections]:
    """Return the sections for the scenario's kind of network."""
    return PlanSections if scenario.plan else PaperSections
