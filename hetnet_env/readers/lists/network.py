"""Keep the rows of one network: one operator's LTE and NR cells that are on air."""

import re

import numpy as np
import pandas as pd

from ..tables.columns import listing
from .columns import Columns
from .options import ask
from .quantities.frequencies import is_older_channel, rough_mhz
from .roles import NEWER, NO_BAND, OLDER

OFF_AIR = (
    r"\b(plan(n\w+|ifi\w+|ejad\w+|ificad\w+)?|geplant|proje[ct]\w*|propos\w+|construction"
    r"|(in|de)a[ck]tiv\w*|off|offair|not|out of|hors|b?locked|halted|disabled"
    r"|decom\w*|dismant\w+|cancel\w*|terminat\w+|expired|retired|removed)\b"
)
_NO = r"^(no?|false|0|faux|falsch)$"
_MOST_OPERATORS = 12
_SAME_PLACE_DIGITS = 4  # about 10 m
_SHARED_ANTENNAS = 0.2  # of the rows: fewer repeats are taken for slips
_BAND_STEP = 1.1  # frequencies closer than this are in one band


def keep_one_network(columns: Columns, places: pd.DataFrame) -> None:
    """Leave out what carries no broadband today, unless the user selected by that column."""
    roles = columns.roles
    if "operator" not in roles and "operator" not in columns.options.use:
        _ask_about_unnamed_operators(columns, places)
    _keep_on_air(columns)
    if not (untuned := columns.text("band") == NO_BAND).all():
        columns.keep(~untuned, "with no band ticked")
    _keep_broadband(columns)
    operators = columns.text("operator")
    if operators[operators != ""].str.casefold().nunique() > 1 and not columns.is_selected(
        "operator"
    ):
        names = _commonest_first(operators)
        raise ask(
            "select",
            f"it mixes {len(names)} operators, whose cells don't share users: {listing(names)}. "
            "Keep one, or repeat --select to join several.",
            [f"{roles['operator']}={name}" for name in names],
        )
    for name, texts in columns.cells.items():
        if re.fullmatch(r"(site.)?(4G|LTE)", name, re.I) and set(texts) == {"0", "1"}:
            columns.notes.append(
                f"{(texts == '0').sum()} rows have {name} = 0, and were kept. --select '{name}=1' "
                "leaves them out"
            )


def _commonest_first(texts: pd.Series) -> list[str]:
    texts = texts[texts != ""]
    counts = texts.groupby(texts.str.casefold(), sort=False).agg(["first", "size"])
    return [*counts.sort_values("size", ascending=False, kind="stable")["first"]]


def _counted(texts: pd.Series) -> str:
    counts = texts.value_counts()
    shown = ", ".join(f"{text!r} ({count:,})" for text, count in counts.head(10).items())
    return f"{shown} and {len(counts) - 10} more" if len(counts) > 10 else shown


def _keep_on_air(columns: Columns) -> None:
    if "status" not in columns.roles or columns.is_selected("status"):
        return
    name, statuses = columns.roles["status"], columns.text("status")
    is_off = columns.has_words("status", f"{_NO}|{OFF_AIR}")
    if is_off.all():
        is_off[:] = False
    note = f"by {name!r}, these rows were kept: {_counted(statuses[~is_off])}"
    if is_off.any():
        note += f". These were left out: {_counted(statuses[is_off])}"
    if len(kept := _commonest_first(statuses[~is_off])) > 1:
        note += f". To keep fewer, pass for example --select '{name}={kept[0]}'"
    columns.notes.append(note)
    columns.keep(~is_off, "that are not on air")


def _keep_broadband(columns: Columns) -> None:
    for role in ("technology", "band", "older channel"):
        if role == "older channel":
            older = is_older_channel(columns)
        else:
            older = columns.has(role, OLDER) & ~columns.has(role, NEWER)
        if older.all() or (
            older.any() and (columns.is_selected(role) or columns.is_selected("technology"))
        ):
            columns.notes.append("cells older than LTE are played with LTE's radio")
            if "channel" in columns.roles:  # their numbers mean other frequencies
                columns.cells.loc[older, columns.roles["channel"]] = ""
        else:
            columns.keep(~older, "that are neither LTE nor NR")
    is_known = columns.has("technology", f"{OLDER}|{NEWER}|^$")
    if not is_known.all() and not columns.is_selected("technology"):
        columns.notes.append(
            f"{columns.roles['technology']!r} has unknown values, whose rows were kept "
            f"(see --select): {_counted(columns.text('technology')[~is_known])}"
        )


def _ask_about_unnamed_operators(columns: Columns, places: pd.DataFrame) -> None:
    """Ask about an unread column of words whose groups use the spectrum as operators would."""
    unread = [
        name
        for name in columns.unread()
        if name not in columns.selected
        and 1 < columns.cells[name].nunique() <= _MOST_OPERATORS
        and all(re.search(r"[^\W\d]", text) for text in columns.cells[name].unique())
    ]
    if not unread:
        return
    place = places.loc[columns.cells.index].round(_SAME_PLACE_DIGITS)
    rows = pd.DataFrame({"mhz": rough_mhz(columns), "azimuth": columns.text("azimuth")})
    rows["place"] = place.groupby([*place]).ngroup()
    rows["site"] = columns.text("site") if "site" in columns.roles else rows["place"]
    # Only where neither direction nor carrier is missing can two names be one antenna.
    rows["cell"] = columns.text("cell").where(rows["azimuth"].eq("") | rows["mhz"].isna(), "")
    for name in unread:
        if _splits_as_operators(rows.assign(group=columns.cells[name].str.casefold())):
            names = _commonest_first(columns.cells[name])
            raise ask(
                "select",
                f"{name!r} splits the rows as operators would: {listing(names)}. Keep one. If they "
                "are all one network, pass --use operator= instead.",
                [f"{name}={value}" for value in names],
            )


def _splits_as_operators(rows: pd.DataFrame) -> bool:
    """Say whether groups list the same antennas, or have carriers and sites of their own."""
    if rows["group"].nunique() < 2:
        return False
    antenna = ["place", "mhz", "azimuth", "cell"]
    is_doubled = rows.groupby(antenna, dropna=False)["group"].transform("nunique") > 1
    has_own_sites = rows.groupby("site")["group"].nunique().max() == 1
    if is_doubled.mean() > _SHARED_ANTENNAS:
        return True
    if rows["mhz"].hasnans or rows.groupby("mhz")["group"].nunique().max() > 1:
        return False
    if has_own_sites:
        return bool((rows.groupby("group")[["mhz", "site"]].nunique().max(axis=1) > 1).all())
    # On shared masts, operators divide each band between them. Layers take a band each.
    carriers = rows.drop_duplicates("mhz").sort_values("mhz")
    band = (np.log(carriers["mhz"]).diff() > np.log(_BAND_STEP)).cumsum()
    return bool((carriers.groupby(band)["group"].nunique() > 1).sum() > 1)
