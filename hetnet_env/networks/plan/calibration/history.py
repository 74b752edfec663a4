"""What happened in the counted hours. An hour is a row of the timeline, which starts at 00:00."""

import numpy as np

from ....inputs.data.counted import Counted
from ....inputs.places import places_of
from ....support.arrays import Array, Floats
from ..network import PlanNetwork

WHOLE_HOUR = 0.98  # a cell that was off for less still carried traffic of its own
_FEWEST_DAYS = 2


def counted_of(network: PlanNetwork) -> Counted:
    """Return what the counters and meters of a plan that has them measured."""
    assert network.data
    assert network.data.counted
    return network.data.counted


def hours_to_fit(network: PlanNetwork) -> Array:
    """Return the counted hours outside the test days."""
    return np.flatnonzero(_is_counted(network) & ~_is_for_the_test(network))


def hours_to_check(network: PlanNetwork) -> Array:
    """Return the counted hours of the test days, which no fit has seen."""
    return np.flatnonzero(_is_counted(network) & _is_for_the_test(network))


def _is_counted(network: PlanNetwork) -> Array:
    counted = counted_of(network)
    tables = [t for t in (counted.load, counted.served_bps, counted.asleep) if t is not None]
    is_counted = np.any([~np.isnan(table).all(axis=1) for table in tables], axis=0)
    assert network.data
    return np.asarray(is_counted[: 24 * len(network.data.day_of_year)])  # the rest is for forecasts


def _is_for_the_test(network: PlanNetwork) -> Array:
    assert network.data
    starts, days = network.data.windows["test"], np.arange(len(network.data.day_of_year))
    is_test = np.isin(days, starts[:, None] + np.arange(-(-network.scenario.episode_hours // 24)))
    if network.scenario.site.test_from and len(starts):
        is_test = days >= starts[0]
    return np.repeat(is_test, 24)


def some_days(network: PlanNetwork, hours: Array, most_cell_days: int) -> Array:
    """Return those of the hours that fall on evenly spread days, as many as that work allows."""
    days, most = np.unique(hours // 24), max(_FEWEST_DAYS, most_cell_days // len(network.cells))
    if len(days) <= most:
        return hours
    middles = ((np.arange(most) + 0.5) * len(days) / most).astype(int)
    return hours[np.isin(hours // 24, days[middles])]


def users_in(network: PlanNetwork, hours: Array) -> Floats:
    """Return (hours, cells) users. A cell without counters has its usual day, with no noise."""
    places = places_of(network.scenario)
    shapes = places.profiles[hours % 24]
    if network.data:
        for feed in network.data.feeds:
            if feed.kind == "traffic":
                cells = places.columns["traffic"][feed.places]
                shapes[:, cells[cells >= 0]] = feed.values[hours, None]
    return np.asarray(np.nan_to_num(shapes) * network.cells["peak_users"])


def measured_in(network: PlanNetwork, table: Floats | None, hours: Array) -> Floats:
    """Return those hours of a table of `Counted`, which are NaN if the export lacks it."""
    return np.full((len(hours), len(network.cells)), np.nan) if table is None else table[hours]


def asleep_share(network: PlanNetwork, hours: Array) -> Floats:
    """Return the share of each hour in which each cell slept."""
    return np.nan_to_num(measured_in(network, counted_of(network).asleep, hours))


def down_share(network: PlanNetwork, hours: Array) -> Floats:
    """Return the share of each hour in which each cell was off for a reason other than sleep."""
    return np.nan_to_num(measured_in(network, counted_of(network).down, hours))


def real_caps(network: PlanNetwork, hours: Array) -> Floats:
    """Return the caps that the network had: 0 for a cell that was off all hour, and else 1."""
    off_share = asleep_share(network, hours) + down_share(network, hours)
    return (off_share < WHOLE_HOUR).astype(float)


def awake_load(network: PlanNetwork, hours: Array) -> Floats:
    """Return the PRB use of the cell-hours that were wholly on air and counted, and else NaN."""
    counted = counted_of(network)
    is_known = asleep_share(network, hours) + down_share(network, hours) == 0
    if counted.served_bps is not None:  # or the hour's users are only the cell's usual ones
        is_known &= ~np.isnan(counted.served_bps[hours]) | np.isnan(counted.served_bps).all(axis=0)
    return np.where(is_known, measured_in(network, counted.load, hours), np.nan)


def ratio(above: Floats, below: Floats) -> Floats:
    """Return one array over another, with NaN where that is not above 0."""
    return np.asarray(above / np.where(below > 0, below, np.nan))


def mean_known(values: Floats, axis: int | None = 0) -> Floats:
    """Return the mean of what is not NaN, or NaN if all is."""
    return ratio(np.nansum(values, axis=axis), np.sum(~np.isnan(values), axis=axis))


def by_hour_of_day(values: Floats, hours: Array) -> Floats:
    """Return the mean of the known (hours, columns) values for each hour of the day."""
    return np.array([mean_known(values[hours % 24 == hour]) for hour in range(24)])


def carrier_medians(network: PlanNetwork, values: Floats) -> Floats:
    """Return for each cell the median of its carrier's known values, or else of all, or NaN."""
    is_known = ~np.isnan(values)
    medians = np.full(len(values), np.median(values[is_known]) if is_known.any() else np.nan)
    for carrier in np.unique(network.cells["carrier"][is_known]):
        members = network.cells["carrier"] == carrier
        medians[members] = np.median(values[members & is_known])
    return medians


def filled_by_carrier(network: PlanNetwork, values: Floats) -> Floats:
    """Return each cell's value, or else its carrier's median."""
    return np.where(np.isnan(values), carrier_medians(network, values), values)
