"""Which of an export's columns holds the traffic, the PRB use, the throughput and the sleep.

Names count only by whole words. Where two columns could be meant, their numbers decide or the
user is asked.
"""

import re
from dataclasses import dataclass

from ..notes import Notes
from ..questions import OpenQuestions, Question
from ..tables.columns import find_column, listing
from .measures import AVAILABLE, DOWNTIME, SLEEP, has, measure_in, names_a_duration, spelt_out
from .readings import Column, NoCountersError, Sample

SPEED = r"thr|thp|thrp|thpt|tput|thru?put|throughput|speed"
A_SHARE = r"%|util\w*|usage|ratio|rate|percent\w*|pct|load|occup\w*"
ENERGY = r"energy|power|consum\w*|[km]?wh?"
# One service or class, the control channels, or the last slot of each burst.
_A_PART = (
    r"voice|video|class|slice|qci|qi|gbr|srb|signall?ing|control|ctrl|\w*cch|cce|p?rach|last ?tti"
    r"|retrans\w*"
)
_NO_MEAN = r"max\w*|peak|busy hour|bh|percentile|att|attempts?|succ\w*|drop\w*|fail\w*|loss|lost"
_A_LABEL = r"id|index|code|e?ci|pci|tac|\w*arfcn|band\w*|freq\w*|period|granularity|interval"
VOLUME = r"vol\w*|\w*volume|traffic|payload"
_BLOCKS = r"p?rbs?|resource blocks?"
_LOAD = r"load|util\w*"
# Without a word for blocks, any word but these says that something else is loaded.
_OF_THE_CELL = (
    rf"{A_SHARE}|dl|cell|sector|carrier|radio|air|interface|resources?|pdsch|traffic|capacity"
    r"|avg|average|mean|total|fraction|lte|nr|e|utran|g|\d+"
)
_OF_ALL_DATA = (
    rf"{_OF_THE_CELL}|{VOLUME}|ul|data|pm|l|all|sum|in|per|of|ps|eutran|[ft]dd|user|plane|layer"
    r"|value|pdcp|rlc|mac|ip|sdu|pdu|drb"
)
_USER = r"users?|ues?"
_NO_CELL_SLEEP = r"symbol|micro|mimo|dtx|channel|times|count|number|num|[km]?wh?"
_RISES_WITH_USERS = 0.7  # a correlation
_SAME_RATIO = 1.02  # apart from rounding
_LEAST_DOWNLINK = 0.5  # of a total of both directions


@dataclass(frozen=True)
class CounterOptions:
    """The options that an export has beside those of a series. A column of "" means none."""

    column: str | None = None
    load_column: str | None = None
    load_unit: str | None = None
    throughput_column: str | None = None
    throughput_unit: str | None = None
    availability_column: str | None = None
    sleep_column: str | None = None
    sleep_unit: str | None = None

    def __call__(self, sample: Sample, notes: Notes) -> dict[str, Column]:
        """Return the column for each role that the export has."""
        given = {
            "traffic": ("column", self.column),
            "load": ("load_column", self.load_column),
            "throughput": ("throughput_column", self.throughput_column),
            "availability": ("availability_column", self.availability_column),
            "sleep": ("sleep_column", self.sleep_column),
        }
        chosen = {
            role: Column(find_column(sample.table.other_names.get(name, name), sample.texts, key))
            for role, (key, name) in given.items()
            if name
        }
        taken = {column.name for column in chosen.values()}
        names = [name for name in sample.counters if name not in taken]
        if self.load_column is None and (load := _choose_load(names)):
            chosen["load"] = Column(load)
        if "load" in chosen and not has(A_SHARE, chosen["load"].name):
            of_blocks = [n for n in names if has(_BLOCKS, n) and has(AVAILABLE, n)]
            if len(available := _downlink(of_blocks)) == 1:
                chosen["blocks"] = Column(available[0], required=False)
        if self.column is None and (traffic := _choose_traffic(sample, names, "load" in chosen)):
            chosen["traffic"] = Column(traffic)
        names = [name for name in names if Column(name) not in chosen.values()]
        texts = [n for n in sample.texts if n not in {*sample.counters, *taken}]
        for name in filter(names_a_duration, texts):
            if sample.holds_durations(name):
                names.append(name)
            elif sample.texts[name].str.contains(r"\d").any():
                notes.append(f"left out: {name!r}, which holds neither numbers nor hh:mm:ss")
        for role, found in _further_counters(names).items():
            key, name = given.get(role, ("", None))
            # A cell's throughput may be a speed or a mean rate, and only a user's is sure.
            # TS 32.450 calls that the IP throughput.
            is_sure = role != "throughput" or all(has(f"{_USER}|ip", own) for own in found)
            if name is None and len(found) == 1 and is_sure:
                chosen[role] = Column(found[0], required=False)
            elif name is None and key and found:
                notes.append(f"left out: {listing(found)}. To read the {role}, set {key} to one")
        if energy := [name for name in names if has(r"k?wh?", name) and has(ENERGY, name)]:
            notes.append(f"energy: [plan.meters] can read {listing(energy)}")
        if not chosen.keys() & given.keys():
            raise NoCountersError(
                "no column holds values of a cell's whole traffic or of its PRB use, among "
                f"{listing(sample.texts)}. Export the downlink volume, or set column."
            )
        return {role: chosen[role] for role in (*given, "blocks", "period") if role in chosen}


def _is_uplink(name: str) -> bool:
    return has("ul|pusch", name) and not has("dl", name)


def _downlink(names: list[str]) -> list[str]:
    """Return the counters of the downlink alone, or else those that aren't of the uplink alone."""
    names = [name for name in names if not _is_uplink(name)]
    return [name for name in names if has("dl", name) and not has("ul", name)] or names


def _is_whole(name: str) -> bool:
    """Say whether a counter could cover all of a cell's downlink, all the time."""
    # "Volume without voice" is nearly all of it.
    named = spelt_out(name)
    for word in (" excl", " without ", " incl", " with "):
        named = named.partition(word)[0]
    is_a_tail = re.search("[<>≤≥]", name)  # as in "PRB use > 80%"
    return not (is_a_tail or _is_uplink(name) or has(f"{_A_PART}|{_NO_MEAN}", named))


def unknown_words(name: str) -> str:
    """Return the words in a name that might make its counter other than the whole traffic."""
    named = re.sub(
        r"[(\[][^()\[\]]*[)\]]", lambda unit: "" if measure_in(unit[0]) else unit[0], name
    )
    words = spelt_out(named).split()
    return " ".join(word for word in words if not (has(_OF_ALL_DATA, word) or measure_in(word)))


def _is_load(name: str) -> bool:
    if has(_BLOCKS, name):
        return True
    return has(_LOAD, name) and all(has(_OF_THE_CELL, word) for word in spelt_out(name).split())


def _is_speed(name: str) -> bool:
    measure = measure_in(name)
    quantity = measure.quantity if measure else None
    return quantity != "volume" and has(f"{SPEED}|rate", name) and not has("time|%|vol", name)


def _further_counters(names: list[str]) -> dict[str, list[str]]:
    """Return the candidates for each role that a plan can do without."""
    whole = [name for name in names if _is_whole(name) and not has(_BLOCKS, name)]
    speeds = _downlink([name for name in whole if _is_speed(name)])
    speeds = [name for name in speeds if has(SPEED, name) or has(_USER, name)]
    sleep = [name for name in whole if has(SLEEP, name) and not has(_NO_CELL_SLEEP, name)]
    whole = [name for name in whole if not has(SLEEP, name)]
    return {
        "throughput": [name for name in speeds if has(_USER, name)] or speeds,
        "availability": [name for name in whole if has(AVAILABLE, name)]
        or [name for name in whole if has(DOWNTIME, name)],
        "sleep": sleep,
        "period": [name for name in whole if has("period|granularity", name)],
    }


def _choose_load(names: list[str]) -> str | None:
    found = [name for name in names if _is_load(name) and _is_whole(name)]
    found = [name for name in found if not has(rf"{AVAILABLE}|free|idle|unused", name)]
    found = _downlink([name for name in found if has(_BLOCKS, name)] or found)
    found = [name for name in found if has(A_SHARE, name)] or found
    if len(found) > 1:
        why = 'Several columns could be the PRB use, and "" reads none.'
        raise OpenQuestions(Question("load_column", why, [*found, ""]))
    return found[0] if found else None


def _choose_traffic(sample: Sample, names: list[str], has_load: bool) -> str | None:
    """Return the downlink volume, or else the only rate or number of users."""
    other_roles = rf"{_LOAD}|{AVAILABLE}|{DOWNTIME}|{SLEEP}"
    whole = [name for name in names if _is_whole(name) and not has(f"%|{_BLOCKS}", name)]
    whole = [name for name in whole if measure_in(name) or not has(other_roles, name)]
    whole = [name for name in whole if not (_is_speed(name) and has(_USER, name))]
    whole = [name for name in whole if not has("time", name) or not has(SPEED, name)]
    stated = {name: measure.quantity for name in whole if (measure := measure_in(name))}
    unknown = [n for n in whole if n not in stated and not has(f"{_A_LABEL}|{ENERGY}|time", n)]
    volumes = _downlink([name for name in stated if stated[name] == "volume"])
    unitless = [name for name in unknown if has(VOLUME, name)]
    given = measure_in(sample.options.unit or "")
    if len(volumes) == 1:
        found = volumes + _rivals(sample, volumes[0], stated, unknown)
    elif volumes:
        found = volumes
    elif unitless and given and given.quantity == "volume":
        found = _downlink(unitless)
    elif stated:
        unitless += [name for name in unknown if _may_be_the_volume(sample, name, stated)]
        found = [*dict.fromkeys([*unitless, *stated])]
    elif has_load and unknown and not (unitless or given):
        why = f'{listing(unknown)} could be the traffic, and "" reads PRB use alone.'
        raise OpenQuestions(Question("column", why, ["", *unknown]))
    else:
        found = unitless or unknown
    if len(found) > 1:
        raise OpenQuestions(Question("column", "Several columns could be the traffic.", found))
    return found[0] if found else None


def _may_be_the_volume(sample: Sample, name: str, stated: dict[str, str]) -> bool:
    """Say whether a column that isn't understood is likelier than a rate or a number of users."""
    if has("dl", name) or not name.isascii():
        return True
    users = [sample.numbers(own) for own in stated if stated[own] == "users"]
    values = sample.numbers(name)
    varying = [own for own in users if own.std() > 0 and values.std() > 0]
    return any(own.corr(values) > _RISES_WITH_USERS for own in varying)


def _rivals(sample: Sample, volume: str, stated: dict[str, str], unknown: list[str]) -> list[str]:
    """Return the columns which suggest that a volume is only a part of the traffic."""
    own, rivals = sample.numbers(volume), []
    for name in stated:
        if stated[name] == "volume" and name != volume:
            theirs = sample.numbers(name).sum() * _bits_in(name)
            if own.sum() * _bits_in(volume) < _LEAST_DOWNLINK * theirs:
                rivals.append(name)
    for name in _downlink([volume, *unknown]):
        if name != volume and has(VOLUME, name):
            ratios = (sample.numbers(name) / own.where(own > 0)).dropna()
            # The same counter in another unit is no rival.
            if ratios.quantile(0.75) > _SAME_RATIO * ratios.quantile(0.25):
                rivals.append(name)
    return rivals


def _bits_in(name: str) -> float:
    measure = measure_in(name)
    assert measure
    return measure.factor
