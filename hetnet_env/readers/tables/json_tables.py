"""From JSON to the one table of times inside it."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...errors import InputError, suggest
from ..opening.limits import check_cells
from ..questions import OpenQuestions, Question
from .headers import stamp_position

_OPENING = re.compile(r'\s*(\{\s*"|\[\s*[\[{])')
_MOST_FACTS = 500
Path = tuple[str, ...]


def parse_json(text: str) -> Any:
    """Return the document, with numbers left as text, or None if the text is not JSON."""
    if not _OPENING.match(text):
        return None
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    try:
        return decoder.decode(text)
    except RecursionError:
        raise InputError("its JSON is nested too deeply to be a table.") from None
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise InputError(f"its JSON is broken: {error}. Download it again.") from None
    try:
        return [decoder.decode(line) for line in text.split("\n") if line.strip()]
    except json.JSONDecodeError:
        return None  # a table under a line of JSON


def read_json(document: Any, sheet: str | None) -> tuple[pd.DataFrame, list[str]]:
    """Return the table as text, and the facts around it as lines of a preamble."""
    tables, facts = dict[str, pd.DataFrame](), dict[Path, str]()
    for path, found in _walk(document, ()):
        if isinstance(found, pd.DataFrame):
            tables[".".join(path)] = found
        elif len(facts) < _MOST_FACTS:
            facts[path] = found
    if not tables:
        raise InputError(
            "its JSON holds no series of times. It needs records such as "
            '{"time": "2024-01-31 13:00", "power": 5}, or a list of times beside a list of values.'
        )
    if sheet not in tables and (sheet or len(tables) > 1):
        why = f"its JSON holds {len(tables)} series."
        raise OpenQuestions(
            Question("sheet", why, [*tables]),
            message=f"{why} Set sheet to the one to read. {suggest(sheet or '', tables)}",
        )
    cells = tables[sheet or next(iter(tables))]
    lines = []
    for path, fact in facts.items():
        column = next((key for key in path if key in cells.columns), None)
        is_unit = column and "unit" in "".join(path).lower()
        name = ".".join(path[-3:]) if path[-1] == "value" else path[-1]
        lines.append(f"{column}: ({fact})" if is_unit else f"{name}: {fact}")
    return cells, lines


def _walk(node: Any, path: Path) -> Iterator[tuple[Path, pd.DataFrame | str]]:
    """Yield each table, and each plain value outside the tables."""
    if not isinstance(node, dict | list):
        yield path, _text(node)
        return
    children = node if isinstance(node, dict) else {_label(c, n): c for n, c in enumerate(node)}
    if (table := _as_table(node, path[-1] if path else "value")) is not None:
        yield path, table
        children = {k: c for k, c in children.items() if isinstance(c, str) and not _is_time(k)}
    for key, child in children.items():
        yield from _walk(child, (*path, key))


def _label(child: Any, position: int) -> str:
    if not isinstance(child, dict):
        return str(position)
    names = (child.get(key) for key in ("type", "name"))
    return next((f"{position}-{name}" for name in names if isinstance(name, str)), str(position))


def _as_table(node: dict[str, Any] | list[Any], name: str) -> pd.DataFrame | None:
    records: list[Any]
    if isinstance(node, list):
        records = node
    elif node and all(_is_by_time(child) and _is_flat(child) for child in node.values()):
        times = dict.fromkeys(time for child in node.values() for time in child)
        check_cells(len(times), len(node))
        records = [{"time": t, **{key: child.get(t) for key, child in node.items()}} for t in times]
    elif _is_by_time(node):
        records = [
            {"time": time, **(value if isinstance(value, dict) else {name: value})}
            for time, value in node.items()
        ]
    else:
        lists = {key: value for key, value in node.items() if _is_plain_list(value)}
        length = next((len(value) for value in lists.values() if _is_time(value[0])), 0)
        lists = {key: value for key, value in lists.items() if len(value) == length}
        records = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    if not records or not all(isinstance(record, dict | list) for record in records):
        return None
    first = _flatten(records[0])
    nests_tables = any(isinstance(found, pd.DataFrame) for found in _nested(records[0]))
    if max(map(len, records)) < 2 or stamp_position([*first.values()]) is None or nests_tables:
        return None
    rows = [_flatten(record) for record in records]
    check_cells(len(rows), len({key for row in rows for key in row}))
    return pd.DataFrame(rows, dtype=object).fillna("")


def _nested(record: Any) -> Iterator[pd.DataFrame | None]:
    if not isinstance(record, dict):
        return
    for child in record.values():
        if isinstance(child, list):
            yield _as_table(child, "")


def _flatten(record: Any, prefix: str = "") -> dict[str, str]:
    if isinstance(record, list):
        record = {f"column {n}": value for n, value in enumerate(record, 1)}
    flat: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            flat[prefix + key] = _text(value)
    return flat


def _is_by_time(node: Any) -> bool:
    return isinstance(node, dict) and bool(node) and all(map(_is_time, list(node)[:3]))


def _is_flat(node: dict[str, Any]) -> bool:
    return not any(isinstance(value, dict | list) for value in node.values())


def _is_plain_list(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not isinstance(value[0], dict | list)


def _is_time(value: Any) -> bool:
    return stamp_position([_text(value)]) is not None


def _text(value: Any) -> str:
    return "" if value is None else str(value)
