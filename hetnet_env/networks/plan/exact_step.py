"""A plan's step with the exact radio in place of the fast one, for `plan.solver = "exact"`.

All but the radio is the compiled code of `hour.py` and `step.py`.
"""

import numpy as np

from ...errors import InputError
from ...scenario import Plan
from ...support.compiling import for_python
from . import hour as spans
from . import step as steps
from .batch import Inputs, Outputs, Rules, State
from .hour import Given, Played
from .network import PlanNetwork
from .radio.exact import solve_exactly

MAX_EXACT_LINKS = 20_000_000  # spots times cells; about 700 cells, and seconds for an hour

_are_valid = for_python(steps.are_valid)
_read_decisions = for_python(steps.read_decisions)
_start = for_python(spans.start_hour)
_run_span = for_python(spans.run_span)
_add_service = for_python(spans.add_service)
_supply = for_python(spans.supply_sites)
_record = for_python(steps.record_hour)


def require_solvable(plan: Plan) -> None:
    """Raise if the plan asks for the exact solver and is too large for it."""
    links = plan.spots_per_cell * len(plan.cells) ** 2
    if plan.solver == "exact" and not plan.losses_file and links > MAX_EXACT_LINKS:
        raise InputError(
            f'plan.solver = "exact" takes up to {MAX_EXACT_LINKS:,} spots times cells, and this '
            f'plan has {links:,}. Use "fast", or lower plan.spots_per_cell.'
        )


class ExactStep:
    """Plays a step on one thread. It is called as `Threads` is."""

    def __init__(self, network: PlanNetwork, copies: int) -> None:
        self._home, cells = network.coverage.home, len(network.cells)
        self._plan, self._constants = network.plan, network.constants
        self._loss_db = network.coverage.losses_db(np.arange(len(self._home)), np.arange(cells))
        self._workspace = steps.new_workspace(network.constants, 0, copies)

    def call(self, rules: Rules, inputs: Inputs, state: State, hour: int, out: Outputs) -> bool:
        """Play the hour, or return False for a bad action."""
        if not _are_valid(rules, state):
            return False
        workspace = self._workspace
        for copy in range(workspace.end_copy):
            _read_decisions(rules, inputs, state, hour, copy, workspace)
            given = steps.given_to(inputs, state, hour, copy, workspace)
            objective_w = self._play_hour(given, workspace.played)
            _record(rules, inputs, state, hour, out, copy, workspace, objective_w)
        return True

    def _play_hour(self, given: Given, out: Played) -> float:
        plan, left_h = self._constants, 1.0
        _start(plan, given, out)
        while left_h > 0.0:
            out.live_caps[:] = np.where(out.sites["dark"][plan.cells["site"]], 0.0, given.caps)
            solved = solve_exactly(
                self._plan, self._loss_db, self._home, given.users, out.live_caps
            )
            span_h = _run_span(plan, given, out, solved.load, left_h)
            out.lost_users[:] += span_h * solved.lost_users
            _add_service(plan, out, solved.load, solved.served_users, span_h)
            left_h -= span_h
        return _supply(plan, given, out)
