"""Changing a scenario by keys such as `macro.radius_m`, `cells[1].panel_w` and `sites.panel_w`."""

import copy
import re
from collections.abc import Mapping
from typing import Any

from hetnet_env.errors import InputError
from hetnet_env.scenario import Cell, Scenario

from ..benchmarking.kinds import network_of
from .sites.keys import SUPPLIES, change_rows, is_addition, is_for_rows


def vary(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Return `scenario` with all of `changes`, which need to fit only together, not one by one."""
    keys = scenario.model_dump(exclude_unset=True)
    has_sites = bool(network_of(scenario).sites)
    for key in sorted(changes, key=_precedence):
        if has_sites and is_for_rows(key):
            change_rows(keys["plan"], key, changes[key])
            continue
        _refuse_misplaced(has_sites, key, changes[key])
        tables, (*path, last) = _owners(keys, key, changes)
        for table in tables:
            for part in path:
                table[part] = table.get(part) or {}
                if not isinstance(table := table[part], dict):
                    raise InputError(f"{part} has no keys inside it. End {key} at {part}.")
            if last == "supply":
                for own_key, supplies in SUPPLIES.items():
                    if (_supply(table) in supplies) != (changes[key] in supplies):
                        table.pop(own_key, None)  # back to the new supply's defaults
            table[last] = copy.deepcopy(changes[key])
    return Scenario(**keys)


def _precedence(key: str) -> tuple[bool, bool, bool, int]:
    """Put supplies first, as they decide who harvests; then the general before the particular."""
    names_several = any(mark in key for mark in "*?,") or key.count("[") > 1
    return not key.endswith(".supply"), "[" in key, not names_several, key.count(".")


def _refuse_misplaced(has_sites: bool, key: str, value: Any) -> None:
    if not has_sites:
        if key.startswith(("sites.", "sites[")):
            raise InputError(f"{key} is for site plans. Here, change cells or the macro.")
    elif "[" in key or key in ("sites", "cells"):
        raise InputError(
            f'{key} names no key of a site or cell. Write as in "sites[hill].panel_w".'
        )
    elif is_addition(value):
        raise InputError(f"{key} = {value!r}: only sites and cells can be added to. Give a number.")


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
    if supplies := SUPPLIES.get(rest[0]):
        cells = [cell for cell in cells if _supply(cell) in supplies]
        if not cells and not any(other.endswith(".supply") for other in changes):
            lack = "harvests" if "renewable" in supplies else "is hybrid"
            raise InputError(f'no cell {lack}, so {key} does nothing. Set a supply to "hybrid".')
    return cells, rest


def _supply(cell: Mapping[str, Any]) -> Any:
    return cell.get("supply", Cell.model_fields["supply"].default)
