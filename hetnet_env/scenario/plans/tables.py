"""A plan's sites and cells as tables, which survive a round trip through a spreadsheet."""

import csv
import hashlib
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from ...errors import InputError, suggest
from ..section import Section

TABLES = ("sites", "cells")
_MOST_ROWS = 10_000
_MOST_LINES = 100_000
# What spreadsheets write for true and false, in their users' languages.
_TRUE = (
    "true 1 yes y x vrai oui wahr ja verdadero sí si vero verdadeiro sim waar sant prawda истина"
)
_FALSE = "false 0 no n faux non falsch nein falso não onwaar nee falskt fałsz ложь"
_TRUTHS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)
# A spreadsheet leaves alone these, and what starts with a letter and is no date.
_SURVIVES = re.compile(r"[1-9]\d{0,10}|[\d.]+ MHz")
_DATE = re.compile(
    r"(j[aäu][nli]|f[eé][bv]|m[aä][ryi]|a[pbv]r|a[ugo]|sep|o[ck]t|nov|d[eéi][cz]|ene)[a-zéû]*"
    r"[-/., ]*\d[-/., \d]*",
    re.I,
)
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")


def _needs_a_guard(text: str) -> bool:
    text = text.lstrip("'")
    is_word = text[:1].isalpha() and not _DATE.fullmatch(text)
    return not (is_word or _SURVIVES.fullmatch(text)) or (len(text) > 3 and text.lower() in _TRUTHS)


def protected(text: str) -> str:
    """Return a name, after an apostrophe if a spreadsheet would change it or run it."""
    return f"'{text}" if text and _needs_a_guard(text) else text


def to_csv(rows: Sequence[Mapping[str, Any]], keys: Sequence[str]) -> str:
    """Return a table of sites or cells as CSV, with these keys as its columns."""

    def field(value: Any) -> Any:
        if isinstance(value, str):
            return protected(value)
        if isinstance(value, bool):
            return str(value).upper()
        return "" if value is None else f"{value:.10g}"

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([keys, *([field(row.get(key)) for key in keys] for row in rows)])
    return "\ufeff" + text.getvalue()  # without the mark, Excel garbles accents


def with_tables_read(
    keys: Mapping[str, Any], folder: Path, row_types: Mapping[str, type[Section]]
) -> Mapping[str, Any]:
    """Return a plan's keys, with each table's rows and hash in place of its file."""
    if not any(keys.get(f"{table}_file") for table in row_types):
        return keys
    keys, hashes = dict(keys), {}
    known = {key[:-1]: _names(keys.get(key)) for key in ("carriers", "sites")}
    for table, row_type in row_types.items():
        if not (file := keys.pop(f"{table}_file", None)):
            continue
        if not isinstance(file, str | Path):
            raise InputError(f"plan.{table}_file = {file!r:.60}: give a file's name in quotes.")
        if keys.get(table):
            raise InputError(f"give plan.{table}_file or [[plan.{table}]], not both.")
        path = folder / Path(file).expanduser()
        try:
            keys[table] = _read(path, row_type, known if table == "cells" else {})
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        known[table[:-1]] = _names(keys[table])
        hashes[Path(file).as_posix()] = hashlib.sha256(path.read_bytes()).hexdigest()
    return keys | {"read_from": hashes}


def _names(rows: Any) -> list[str]:
    rows = rows if isinstance(rows, list | tuple) else ()
    return [str(r.get("name") if isinstance(r, Mapping) else getattr(r, "name", "")) for r in rows]


def _read(path: Path, row_type: type[Section], known: Mapping[str, list[str]]) -> list[Section]:
    from ...readers.opening.decoding import NOT_UTF8
    from ...readers.tables.named import ACCENT_RUN, load_named  # pandas is slow to import

    fields = row_type.model_fields
    table = load_named(
        path, lambda names: sum(_key(n) in fields for n in names), most_lines=_MOST_LINES
    )
    cells, notes = table.cells, table.notes
    if NOT_UTF8 in notes and ACCENT_RUN.search(" ".join(cells.to_numpy().ravel())):
        raise InputError("it is in an unknown encoding. Save it as CSV UTF-8.")
    if (count := len(cells) * table.stride) > _MOST_ROWS:
        raise InputError(f"it has about {count:,} rows, far more than a plan can hold.")
    cells = cells.loc[:, cells.ne("").any()].rename(columns=_key)
    cells = cells.loc[:, ~cells.columns.str.startswith(("#", "note", "comment", "remark"))]
    for name in cells.columns:
        if name not in fields or cells.columns.tolist().count(name) > 1:
            raise InputError(
                f"the column {name!r} is not a key, or comes twice. {suggest(name, fields)} "
                "Start the name of a column of your own with #."
            )
    rows, lines = list[Section](), dict[str, int]()
    names = {key: set(listed) for key, listed in known.items() if listed}
    for line, texts in zip(cells.index, cells.to_dict("records"), strict=True):
        try:
            keys = {k: _value(k, text, fields[k].annotation) for k, text in texts.items() if text}
            if not keys:
                continue
            if blank := [key for key in fields if fields[key].is_required() and key not in keys]:
                raise InputError(f"{blank[0]} is blank. Fill it in, or delete the row.")
            rows.append(row_type(**keys))
            for key in names:
                if keys[key] not in names[key]:
                    advice = suggest(keys[key], known[key])
                    raise InputError(f"the plan has no {key} {keys[key]!r}. {advice:.300}")
            if (first := lines.setdefault(keys["name"], line)) != line:
                raise InputError(f"line {first} has the name {keys['name']!r} too. Rename one.")
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    if not rows:
        raise InputError("it has no rows under its header.")
    return rows


def _key(heading: str) -> str:
    return heading.strip('" ').lower().replace(" ", "_")


def _value(key: str, text: str, annotation: Any) -> Any:
    types = {annotation, *get_args(annotation)}
    if bool in types:
        if text.lower() not in _TRUTHS:
            raise InputError(f"{key} = {text!r}: write TRUE or FALSE.")
        return _TRUTHS[text.lower()]
    if types & {float, int}:
        return _number(key, text)
    if _ROUNDED.fullmatch(text):
        raise InputError(
            f"{key} = {text!r} is a name that a spreadsheet rounded. Type it again after an "
            "apostrophe."
        )
    if text.lower() in types:  # one of a few words
        return text.lower()
    return text[1:] if text.startswith("'") and _needs_a_guard(text) else text


def _number(key: str, text: str) -> float:
    plain = re.sub(r"[\s']", "", text).replace("−", "-")
    # Only these are ever so large that a spreadsheet groups their digits.
    is_large = key.endswith(("_w", "_wh", "_m"))
    if is_large and re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", plain):
        raise InputError(
            f"{key} = {text!r}: the mark could group thousands or start decimals. Write it "
            "without grouping, or with another number of decimals."
        )
    try:
        return float(plain.replace(",", "."))
    except ValueError:
        raise InputError(f"{key} = {text!r}: write a number, without unit or grouping.") from None
