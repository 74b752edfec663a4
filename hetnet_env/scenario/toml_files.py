"""Reading scenarios from TOML, and writing them with a comment on every key."""

import codecs
import math
import os
import re
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, cast

import tomli_w

from ..errors import InputError, suggest
from .plans.keys import Plan
from .presets import PRESETS
from .schema import Scenario
from .section import Section, section_type
from .source import Source

MAX_FILE_BYTES = 20_000_000

ScenarioLike = Scenario | str | os.PathLike[str] | dict[str, Any]


def load_scenario(scenario: ScenarioLike) -> Scenario:
    """Return the scenario that a name, a file or a dict stands for.

    Args:
        scenario: A preset's name, the path of a TOML file, a dict of keys, or a `Scenario`, which
            is returned as it is. Paths within a TOML file are relative to that file.

    Returns:
        The scenario, with the rows of a plan's tables read into it.

    Raises:
        InputError: If there is no such preset or file, or a key is wrong.

    Examples:
        >>> load_scenario("paper").episode_hours
        24
    """
    if isinstance(scenario, Scenario):
        return scenario
    if isinstance(scenario, dict):
        return Scenario(**scenario)
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"scenario = {scenario!r:.60}: give a preset, a TOML path or a Scenario.")
    if scenario in PRESETS:
        return PRESETS[str(scenario)]
    path = Path(scenario)
    if not path.is_file():
        raise InputError(
            f"{str(path)!r} is neither a preset nor a file. {suggest(str(path), PRESETS)}"
        )
    keys = read_toml(path)
    try:
        if isinstance(keys.get("plan"), dict):
            keys["plan"] = Plan.with_rows(keys["plan"], path.parent)
        loaded = Scenario(**{"name": path.stem} | keys)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return with_files(loaded, lambda file: (path.parent / file.expanduser()).resolve())


def read_toml(path: Path) -> dict[str, Any]:
    """Return a TOML file's keys, in whichever encoding Notepad saved it."""
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(f"{path} has {size:,} bytes; the limit for TOML is {MAX_FILE_BYTES:,}.")
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Western text has single accents. Runs of them are another code page, or broken UTF-8.
        if re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|\0", content):
            raise InputError(f"{path} is in an unknown encoding. Save it as UTF-8.") from None
        text = content.decode("cp1252", errors="replace")
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put text in straight quotes, write decimals "
            "with a point, and write paths with forward slashes."
        ) from None


def with_files(scenario: Scenario, move: Callable[[Path], Path]) -> Scenario:
    """Return `scenario` with `move` applied to the path of each data file."""

    def moved(value: Any) -> Any:
        if isinstance(value, Path):
            return move(value)
        if isinstance(value, tuple) and value and isinstance(value[0], Section):
            return tuple(map(moved, value))
        if not isinstance(value, Section):
            return value
        changes = {key: new for key, old in value if (new := moved(old)) is not old}
        return value.model_copy(update=changes) if changes else value

    return cast(Scenario, moved(scenario))


def to_toml(scenario: Scenario, folder: str | os.PathLike[str] | None = None) -> str:
    """Return a scenario as TOML, with a comment on each key.

    Args:
        scenario: The scenario to write.
        folder: Where the file will be saved. Paths of data files are then written relative to it.

    Returns:
        The text of a file that `load_scenario` reads.

    Examples:
        >>> "episode_hours = 24" in to_toml(load_scenario("paper"))
        True
    """
    if folder is not None:
        scenario = with_files(scenario, lambda f: Path(os.path.relpath(f, Path(folder).resolve())))
    return "\n".join(_lines(scenario, "", True, scenario.field is not None)) + "\n"


def _lines(section: Section, table: str, explain: bool, in_field: bool) -> Iterator[str]:
    fields = type(section).model_fields
    nested = [key for key, field in fields.items() if section_type(field.annotation)]
    values = section.model_dump(exclude=set(nested))
    if in_field:
        values |= {key: getattr(section, key) for key in section.LATER_KEYS if key not in nested}
        values = {key: values[key] for key in fields if key in values}
    else:
        nested = [key for key in nested if key not in section.unused_keys()]
    if isinstance(section, Scenario):
        nested = [key for key in nested if key not in section.unused_keys() - {"outage"}]
    if isinstance(section, Plan):  # its hashes as a table, and only if it has any
        del values["read_from"]
        values |= {"read_from": dict(section.read_from)} if section.read_from else {}
    if table.startswith("plan.") and not explain:  # a plan's lists are long
        values = {key: value for key, value in values.items() if value != fields[key].default}
    for key, value in values.items():
        if value is not None:
            line = f"{key} = {_literal(value)}"
            yield f"{line:<32} # {fields[key].description}" if explain else line
        elif explain and not isinstance(section, Source):
            yield f"{f'# {key} =':<32} # {fields[key].description}"
    for key in sorted(nested, key=lambda key: key == "cells"):
        value = getattr(section, key)
        if isinstance(value, tuple):
            for n, cell in enumerate(value):
                yield f"\n[[{table}{key}]]"
                yield from _lines(cell, f"{table}{key}.", n == 0, in_field)
        elif value is not None:
            yield f"\n[{table}{key}]"
            yield from _lines(value, f"{table}{key}.", explain, in_field)
        elif not table:
            yield f'\n# [{key}]\n# file = "{key}.csv"'.ljust(len(key) + 38) + (
                f" # {fields[key].description}"
            )


def _literal(value: Any) -> str:
    """Return a value as TOML on one line, which tomli_w does only for scalars."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_literal(k)} = {_literal(v)}" for k, v in value.items()) + " }"
    if isinstance(value, tuple):
        return "[" + ", ".join(repr(math.nan if item is None else item) for item in value) + "]"
    if isinstance(value, Path):
        value = value.as_posix()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()
