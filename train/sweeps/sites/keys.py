"""Grid keys that choose a plan's sites or cells by name, such as `sites[hill, mast-*].panel_w`."""

import copy
import re
from fnmatch import fnmatchcase
from typing import Any

from hetnet_env.errors import InputError, suggest
from hetnet_env.scenario import Plan
from hetnet_env.scenario.section import section_type

_KEY = re.compile(
    r"(?:plan\.)?(sites|cells|carriers|services|feeders)(?:\[(.*)\])?\.([\w.]+)", re.S
)
_ADDITION = re.compile(r"\+\d+(\.\d*)?")
_HARDWARE = ("panel_w", "turbine_w", "battery_wh")
# The keys that not every station can use, with the supplies that can.
SUPPLIES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*_HARDWARE, "battery_efficiency", "wear"), ("hybrid", "renewable")),
    "charge_w": ("hybrid",),
}


def is_for_rows(key: str) -> bool:
    """Return whether a key is for the rows of one of a plan's lists."""
    return bool(_KEY.fullmatch(key))


def is_addition(value: Any) -> bool:
    """Return whether a value is text such as "+500", which adds to what is there."""
    return isinstance(value, str) and bool(_ADDITION.fullmatch(value))


def change_rows(plan: dict[str, Any], key: str, value: Any) -> None:
    """Set a key in the rows that it chooses, of a plan's keys."""
    match = _KEY.fullmatch(key)
    assert match
    kind, choice, (*path, last) = match[1], match[2], match[3].split(".")
    row_type = section_type(Plan.model_fields[kind].annotation)
    assert row_type
    usual = {name: field.default for name, field in row_type.model_fields.items()}
    if (first := [*path, last][0]) not in usual:
        raise InputError(f"{kind} have no key {first}. {suggest(first, usual)}")
    for row in _chosen(plan, kind, choice, first):
        if path:  # a series of its own, such as solar.file
            row[first] = (row.get(first) or {}) | {".".join([*path[1:], last]): value}
            continue
        present = row.get(last, usual[last])
        if is_addition(value) and not isinstance(present, str):
            if present is None:
                raise InputError(f"{row['name']!r} has no {last} to add to. Give a number.")
            row[last] = present + float(value)
        else:
            row[last] = copy.deepcopy(value)
        if kind == "sites":
            _settle_supply(row, last)


def names_chosen(choice: str, names: list[str], kind: str = "sites") -> list[str]:
    """Return the names that a choice stands for: one name, or names and patterns with commas."""
    if choice in names:
        return [choice]
    chosen: set[str] = set()
    for part in map(str.strip, choice.split(",")):
        found = [part] if part in names else [name for name in names if fnmatchcase(name, part)]
        if not found:
            raise InputError(
                f"{part!r} is not the name of any of the plan's {kind}. {suggest(part, names):.300}"
            )
        chosen.update(found)
    return [name for name in names if name in chosen]


def _chosen(plan: dict[str, Any], kind: str, choice: str | None, key: str) -> list[dict[str, Any]]:
    if kind not in plan:  # left at its default
        plan[kind] = [row.model_dump() for row in Plan.model_fields[kind].default]
    rows: list[dict[str, Any]] = list(plan[kind])
    if choice is not None:
        names = set(names_chosen(choice, [row["name"] for row in rows], kind))
        return [row for row in rows if row["name"] in names]
    if not rows:
        raise InputError(f"the plan lists no {kind}, so {kind}.{key} does nothing. List them.")
    if kind == "sites" and key in SUPPLIES:
        rows = [row for row in rows if row.get("supply") in SUPPLIES[key]]
        if not rows:
            raise InputError(
                f"no site is {' or '.join(SUPPLIES[key])}, so sites.{key} does nothing. Write "
                f'"sites[*].{key}" for every site: one that gets a panel or a battery turns hybrid.'
            )
    return rows


def _settle_supply(site: dict[str, Any], changed: str) -> None:
    """Keep a site's supply and its hardware in step. It gets no hardware that wasn't asked for."""
    supply = site.get("supply", "grid")
    if changed == "supply":
        for key, supplies in SUPPLIES.items():
            if supply not in supplies:
                site.pop(key, None)
    elif changed in _HARDWARE and site[changed] and supply == "grid":
        site |= {key: site.get(key, 0) for key in _HARDWARE} | {"supply": "hybrid"}
