"""What a plan's counters and meters measured, on the timeline of the scenario's data."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...support.arrays import Array, Floats

if TYPE_CHECKING:
    from ...readers.questions import Question


@dataclass(frozen=True)
class Metered:
    """The power that meters measured, as it is stamped: no lag is undone.

    Attributes:
        names: Each meter's cell, radio or site.
        cells: For each meter, the indices of the plan's cells whose draw it includes.
        power_w: (hours, meters): the mean power in W, or NaN where there is no reading.
        whole_sites: Whether each meter is a site's, and so also includes what its cells share.
    """

    names: tuple[str, ...]
    cells: tuple[tuple[int, ...], ...]
    power_w: Floats
    whole_sites: bool


@dataclass(frozen=True)
class Counted:
    """What a plan's counters say beside its traffic's shape.

    The arrays of shape (hours, cells) are as measured: nothing in them is filled in or clipped.
    They hold NaN where the export says nothing, and are None if it lacks that counter.

    Attributes:
        peak_users: For each cell, its users at the peak of its mean day.
        load: PRB use, from 0 to 1. For a cell that was off for part of the hour, vendors differ
            on whether it is a share of the hour or of the time awake.
        served_bps: The downlink traffic in bit/s, over the whole hour. It is 0 while asleep.
        throughput_bps: The speed that users got while they were sending, in bit/s.
        asleep: The share of the hour in which the cell slept, from 0 to 1.
        down: The share of the hour in which it was off for another reason, such as a fault.
        meters: The power that `[plan.meters]` measured.
        zone: The time zone of the timeline's hours, or None if no file or key states it.
        zone_question: What to ask the user, if the sites' longitude contradicts that clock.
        dates: For each day of the timeline, the date that it was counted on, or NaT. It differs
            from the timeline's own if the counters were lined up with another year's data.
        minutes_past: When each counted hour starts, in minutes past the local hour. It is 30 for
            hourly counters in UTC from India.
    """

    peak_users: Floats
    load: Floats | None
    served_bps: Floats | None = None
    throughput_bps: Floats | None = None
    asleep: Floats | None = None
    down: Floats | None = None
    meters: Metered | None = None
    zone: str | None = None
    zone_question: "Question | None" = None
    dates: Array | None = None
    minutes_past: int = 0

    @property
    def clock(self) -> str:
        """The clock of the timeline's hours, in words for a timetable's heading."""
        return self.zone or "the counters' own clock (zone not stated)"
