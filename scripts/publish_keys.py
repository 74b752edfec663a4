"""Rewrite the tables of keys in docs/scenarios.md from the schema. `make keys` runs it."""

import json
import re
import typing
from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from hetnet_env import Plan, Scenario, Source
from hetnet_env.scenario.section import Section, section_type
from hetnet_env.support.files import write_atomically

PAGE = Path(__file__).resolve().parents[1] / "docs/scenarios.md"
# Each marked block of the page: its section, and that section's name in a TOML file.
BLOCKS = {"keys": (Scenario, ""), "source_keys": (Source, ""), "plan_keys": (Plan, "plan")}
_ROOTS = {section for section, _ in BLOCKS.values()}


def default_of(field: FieldInfo) -> str:
    """Return a default as TOML spells it. A table, or a key that can be left out, has none."""
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    if default is None or default == () or section_type(field.annotation):
        return ""
    is_float = isinstance(default, float)
    return f"`{default:.10g}`" if is_float else f"`{json.dumps(default, default=str)}`"


def tables_of(section: type[Section], path: str) -> Iterator[str]:
    """Yield the table of a section's keys, then a heading and a table for each section in it."""
    rows, inner = ["| Key | Default | Meaning and unit |", "|---|---|---|"], []
    for key, field in section.model_fields.items():
        if section is not Source and issubclass(section, Source) and key in Source.model_fields:
            continue
        name = key
        if held := section_type(field.annotation):
            place = f"{path}.{key}".lstrip(".")
            name = f"[[{place}]]" if typing.get_origin(field.annotation) is tuple else f"[{place}]"
            if held not in _ROOTS:
                inner.append((held, place, name))
        meaning = section.meaning_of(key).replace("|", r"\|")
        rows.append(f"| `{name}` | {default_of(field)} | {meaning} |")
    yield "\n".join(rows)
    for held, place, name in inner:
        yield f"### `{name}`"
        yield held.__doc__.partition("\n")[0]
        if issubclass(held, Source):
            yield "Beside the keys that say how to read a [data file](#data-sources), it has these:"
        yield from tables_of(held, place)


def rewritten(page: str) -> str:
    """Return the page's text with each block that it marks as `<!-- name -->` up to date."""
    for name, (section, path) in BLOCKS.items():
        before, rest = re.split(f"(?<=<!-- {name} -->\n)", page)
        tables = "\n\n".join(tables_of(section, path))
        page = f"{before}{tables}\n{rest[rest.index('<!-- end -->') :]}"
    return page


if __name__ == "__main__":
    write_atomically(PAGE, rewritten(PAGE.read_text(encoding="utf-8")))
