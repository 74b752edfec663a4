"""`hetnet init`."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from hetnet_env.errors import InputError

from . import site_lists as lists
from .site_lists import option


def command(
    file: Annotated[Path, typer.Argument(help="The scenario file to write.")] = Path(
        "scenario.toml"
    ),
    preset: Annotated[
        str, typer.Option("--preset", "--scenario", help="The preset to start from.")
    ] = "default",
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
    sites: Annotated[Path | None, option("A list of sites or cells to start from.")] = None,
    counters: Annotated[Path | None, option("An export of the cells' traffic.")] = None,
    counters_key: Annotated[
        list[str] | None, option("A key of [plan.counters], as unit=GB.", metavar="KEY=VALUE")
    ] = None,
    busy_load: Annotated[
        float | None, option("The share of the band in use in the busy hour; 0.3 if left out.")
    ] = None,
    select: Annotated[
        list[str] | None, option("Sites: keep only matching rows.", metavar="COLUMN=VALUE")
    ] = None,
    near: lists.Near = None,
    radius_km: lists.RadiusKm = None,
    crs: lists.Crs = None,
    swap: lists.Swap = False,
    power_unit: lists.PowerUnit = None,
    use: lists.Use = None,
    sheet: Annotated[str | None, option("Sites: the worksheet, or part of an archive.")] = None,
    encoding: Annotated[str | None, option("Sites: the text encoding, such as cp1250.")] = None,
    decimal: Annotated[str | None, option("Sites: the decimal mark, '.' or ','.")] = None,
) -> None:
    """Write a commented scenario file to edit, from a preset or from a list of sites."""
    given = lists.given_options(locals())
    from hetnet_env.scenario import load_scenario, to_toml
    from hetnet_env.support.files import refuse_existing

    if not overwrite:
        refuse_existing(file)
    if sites:
        lists.refuse_options(given, ["preset"] * (preset != "default"), "can't go with --sites")
        texts = _from_a_list(file, sites, given)
    else:
        lists.refuse_options(
            given, [*lists.OPTIONS, "counters", "counters_key", "busy_load"], "needs --sites"
        )
        texts = {file: to_toml(load_scenario(preset), file.parent)}
    _write_together(texts)
    names, edit = ", ".join(map(str, texts)), "them" if sites else "it"
    print(f"Wrote {names}. Edit {edit}, then run: hetnet benchmark --scenario {file}")


def _write_together(texts: dict[Path, str]) -> None:
    """Replace no file until all are written, so that a full disk never leaves a mixed set."""
    from hetnet_env.support.files import write_atomically

    if len(texts) == 1:
        write_atomically(*next(iter(texts.items())))
        return
    waiting = {path: path.with_name(f".{path.name}.{os.getpid()}") for path in texts}
    try:
        for path, text in texts.items():
            write_atomically(waiting[path], text)
        for path, written in waiting.items():
            written.replace(path)
    finally:
        for written in waiting.values():
            written.unlink(missing_ok=True)


def _from_a_list(file: Path, sites: Path, given: dict[str, Any]) -> dict[Path, str]:
    from hetnet_env.networks.plan import first_traffic
    from hetnet_env.scenario.plans.drafting import draft_scenario, files_of, table_paths
    from hetnet_env.support.files import refuse_existing

    counters = _counters(given)
    for path in (file, *table_paths(file)):
        if path.resolve() in (sites.resolve(), counters and counters.file):
            raise InputError(f"{path} is one of your own files. Give the scenario another name.")
    if "overwrite" not in given:
        refuse_existing(*table_paths(file))
    listed = lists.read(sites, given)
    print(lists.describe(lists.summarise(listed)), flush=True)
    print("Solving the radio to size the traffic…", file=sys.stderr, flush=True)
    draft = draft_scenario(listed, file.stem)
    if counters:
        try:
            draft = first_traffic.with_counters(draft, counters)
        except InputError as error:
            raise InputError(
                f"{error} Keys of the counters go in --counters-key KEY=VALUE."
            ) from None
    else:
        load = given.get("busy_load", first_traffic.USUAL_BUSY_LOAD)
        draft = first_traffic.with_assumed_traffic(draft, load)
    print(*(f"Note    {note}" for note in draft.notes), sep="\n")
    return files_of(draft._replace(notes=[f"from {sites.name}", *listed.notes, *draft.notes]), file)


def _counters(given: dict[str, Any]) -> Any:
    from hetnet_env.scenario import Counters

    if "counters" not in given:
        lists.refuse_options(given, ["counters_key"], "needs --counters")
        return None
    lists.refuse_options(given, ["busy_load"], "is for a list without --counters")
    pairs = lists.pairs("--counters-key", given.get("counters_key", []), "KEY=VALUE")
    select = lists.parse_select([value for key, value in pairs if key == "select"])
    return Counters(**dict(pairs) | {"file": given["counters"].resolve(), "select": select or None})
