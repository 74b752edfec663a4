"""Each tuned baseline of a plan, from a batch of observations to caps and reserves."""

from typing import NamedTuple

from hetnet_env.networks.plan.graph import Neighbours
from hetnet_env.networks.plan.hour import Given
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.support.arrays import Array, Floats

from .observations import Fields, clock_of, expected_hours, settings_of
from .planners.exhaustive import exhaustive
from .planners.search import search
from .rules.balancing import balance
from .rules.reserves import Reserves, set_reserves
from .rules.thresholds import Thresholds, thresholds
from .rules.waking import Waking, wake


class TimedBaselines(NamedTuple):
    """What the baselines that take the timers' reserves have in common."""

    network: PlanNetwork
    near: Neighbours
    reserves: Reserves
    switched: bool
    balance_below: float = 0.0  # as `balance` takes it

    def thresholds(self, fields: Fields, sleeping: Thresholds, waking: Waking) -> Floats:
        """Sleep and wake on load."""
        hours = self.expected(fields)
        thresholds(self.network, self.near, hours, sleeping, waking)
        return self.balanced(hours)

    def timetable(self, fields: Fields, table: Array, waking: Waking | None) -> Floats:
        """Play a (24, cells) table, bare or with the rules for waking more and for balancing."""
        hours = self.expected(fields)
        switchable = self.network.switchable
        hours.caps[:, switchable] = table[clock_of(fields)][:, switchable]
        if not waking:
            return settings_of(self.network, hours)
        wake(self.network, self.near, hours, waking)
        return self.balanced(hours)

    def search(self, fields: Fields, margin: float) -> Floats:
        """Search from last hour's set, on the forecast with `margin` more users."""
        hours = self.expected(fields, margin)
        search(self.network.constants, self.near, hours)
        return self.balanced(hours, fields)

    def exhaustive(self, fields: Fields, margin: float) -> Floats:
        """Try every set, on the forecast with `margin` more users."""
        hours = self.expected(fields, margin)
        exhaustive(self.network, hours)
        return self.balanced(hours, fields)

    def balanced(self, hours: Given, fields: Fields | None = None) -> Floats:
        """Return the settings of decided hours, balanced on their users or on those of `fields`."""
        if fields:
            hours.users[:] = fields["cell_users"].clip(0)
        balance(self.network, hours, self.balance_below)
        return settings_of(self.network, hours)

    def expected(self, fields: Fields, margin: float = 0.0) -> Given:
        """Return the expected hours, with their reserves."""
        hours = expected_hours(self.network, fields, margin)
        set_reserves(self.network, fields, self.reserves, hours)
        if self.switched:
            hours.reserves[:] = hours.reserves >= 0.5
        return hours
