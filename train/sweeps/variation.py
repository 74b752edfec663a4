"""Changing a scenario by keys such as `macro.radius_m`, `cells.panel_w` and `cells[1].panel_w`."""

import copy
import re
from collections.abc import Mapping
from typing import Any

from hetnet_env.errors import InputError
from hetnet_env.scenario import Cell, Scenario

_HARVEST_KEYS = ("panel_w", "turbine_w", "battery_wh", "battery_efficiency", "wear")
# The keys that not every cell can use, with the supplies that can.
_SUPPLIES: dict[str, tuple[str, ...]] = dict.fromkeys(_HARVEST_KEYS, ("hybrid", "renewable")) | {
    "charge_w": ("hybrid",)
}


def vary(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Return `scenario` with all of `changes`, which need to fit only together, not one by one."""
    keys = scenario.model_dump(exclude_unset=True)
    # Supplies first, as they decide which cells harvest; then the general before the particular.
    for key in sorted(changes, key=lambda k: (not k.endswith(".supply"), "[" in k, k.count("."))):
        tables, (*path, last) = _owners(keys, key, changes)
        for table in tables:
            for part in path:
                table[part] = table.get(part) or {}
                if not isinstance(table := table[part], dict):
                    raise InputError(f"{part} has no keys inside it. End {key} at {part}.")
            if last == "supply":
                for own_key, supplies in _SUPPLIES.items():
                    if (_supply(table) in supplies) != (changes[key] in supplies):
                        table.pop(own_key, None)  # back to the new supply's defaults
            table[last] = copy.deepcopy(changes[key])
    return Scenario(**keys)


def _owners(
    keys: dict[str, Any], key: str, changes: Mapping[str, Any]
) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the tables that `key` starts from, and the rest of its path."""
    first, *rest = key.split(".")
    if not (match := re.fullmatch(r"cells(?:\[(.*)\])?", first)):
        return [keys], [first, *rest]
    cells, index = list(keys["cells"]), match[1]
    if not rest:
        raise InputError(f"{key} is a whole table. Name a key in it, such as {key}.radius_m.")
    if index is not None:
        if not index.isdecimal() or int(index) >= len(cells):
            raise InputError(f"there is no {first}. Give cells[0] to cells[{len(cells) - 1}].")
        return [cells[int(index)]], rest
    if supplies := _SUPPLIES.get(rest[0]):
        cells = [cell for cell in cells if _supply(cell) in supplies]
        if not cells and not any(other.endswith(".supply") for other in changes):
            lack = "harvests" if rest[0] in _HARVEST_KEYS else "is hybrid"
            raise InputError(f'no cell {lack}, so {key} does nothing. Set a supply to "hybrid".')
    return cells, rest


def _supply(cell: Mapping[str, Any]) -> Any:
    return cell.get("supply", Cell.model_fields["supply"].default)
