"""`hetnet init`."""

import os
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hetnet_env.errors import InputError

from . import site_lists as lists
from .questions import Asked, quoted, refusal, with_answers
from .site_lists import option

if TYPE_CHECKING:
    from hetnet_env.scenario import Counters, Scenario
    from hetnet_env.scenario.plans.drafting import Draft

_NEED_SITES = (*lists.OPTIONS, "counters", "counters_key", "busy_load", "time_zone")
_SHORTEST_EPISODE_H = 3


def command(
    file: Annotated[Path, typer.Argument(help="The scenario file to write.")] = Path(
        "scenario.toml"
    ),
    preset: Annotated[
        str, typer.Option("--preset", "--scenario", help="The preset to start from.")
    ] = "default",
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
    sites: Annotated[Path | None, option("A list of sites or cells to start from.")] = None,
    counters: Annotated[
        list[Path] | None, option("An export of the cells' traffic. Repeat it for several files.")
    ] = None,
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
    x_axis: lists.XAxis = None,
    time_zone: Annotated[
        str | None, option("The network's own time zone, such as Asia/Karachi.")
    ] = None,
) -> None:
    """Write a commented scenario file to edit, from a preset or from a list of sites."""
    given = lists.given_options(locals())
    from hetnet_env.scenario import load_scenario, to_toml
    from hetnet_env.support.files import refuse_existing

    if not overwrite:
        refuse_existing(file)
    if sites:
        if preset != "default":
            lists.refuse_options(given, ["preset"], "can't go with --sites")
        texts = _from_a_list(file, sites, given)
    else:
        lists.refuse_options(given, _NEED_SITES, "needs --sites")
        texts = {file: to_toml(load_scenario(preset), file.parent)}
    _write_together(texts)
    names, edit = ", ".join(map(str, texts)), "them" if sites else "it"
    # A bare name such as "town" would be taken for the preset.
    path = file if file.suffix or file.is_absolute() else f"./{file}"
    print(f"Wrote {names}. Edit {edit}, then run: hetnet benchmark --scenario {quoted([path])}")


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

    if "counters" in given:
        lists.refuse_options(given, ["busy_load"], "is for a list without --counters")
    else:
        lists.refuse_options(given, ["counters_key"], "needs --counters")
    own = {path.resolve() for path in (sites, *given.get("counters", ()))}
    for path in (file, *table_paths(file)):
        if path.resolve() in own:
            raise InputError(f"{path} is one of your own files. Give the scenario another name.")
    if "overwrite" not in given:
        refuse_existing(*table_paths(file))

    listed, asked = lists.read(sites, given)
    if not listed:
        raise refusal("init", file, given, asked)
    if not asked:
        print(lists.describe(lists.summarise(listed)), flush=True)
    try:
        draft = draft_scenario(listed, file.stem)
        if "counters" in given:
            asked += _questions_on_counters(draft.scenario, given)
    except InputError:
        if not asked:  # else the fault may lie in a trial answer
            raise
    if asked:
        raise refusal("init", file, given, asked)

    draft = draft._replace(scenario=_with_own_data(draft.scenario, given))
    if "counters" in given:
        draft = _with_an_episode_that_fits(draft)
    print("Solving the radio to size the traffic…", file=sys.stderr, flush=True)
    if "counters" in given:
        draft = first_traffic.with_counters(draft, _counters(given))
    else:
        load = given.get("busy_load", first_traffic.USUAL_BUSY_LOAD)
        draft = first_traffic.with_assumed_traffic(draft, load)
    for note in draft.notes:
        print("Note    " + note.replace("\n", "\n        "))
    return files_of(draft._replace(notes=[f"from {sites.name}", *listed.notes, *draft.notes]), file)


def _counters(given: dict[str, Any]) -> "Counters":
    from hetnet_env.scenario import Counters

    pairs = lists.pairs("--counters-key", given.get("counters_key", []), "KEY=VALUE")
    select = lists.parse_select([value for key, value in pairs if key == "select"])
    files = [path.resolve() for path in given["counters"]]
    keys = {"sleep_traffic": "none", **dict(pairs), "select": select or None}
    return Counters(**keys | {"file": files if len(files) > 1 else files[0]})


def _with_own_data(scenario: "Scenario", given: dict[str, Any]) -> "Scenario":
    """Return the scenario with the time zone and the counters that were given."""
    plan = scenario.plan
    assert plan
    if "time_zone" in given:
        scenario = scenario.replace(site=scenario.site.replace(time_zone=given["time_zone"]))
    if "counters" in given:
        scenario = scenario.replace(plan=plan.replace(counters=_counters(given)))
    return scenario


def _questions_on_counters(scenario: "Scenario", given: dict[str, Any]) -> list[Asked]:
    """Read the counters, which needs no radio, and return what they leave open."""
    from hetnet_env.inputs.loading import load_site_data
    from hetnet_env.readers.questions import Answers, OpenQuestions, gather

    def option_for(key: str) -> tuple[str, str]:
        return ("time_zone", "") if key == "site.time_zone" else ("counters_key", f"{key}=")

    def read(answers: Answers) -> None:
        typed = [(option_for(key)[0], option_for(key)[1] + value) for key, value in answers]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Check the counters' clock")  # it is asked instead
            data = load_site_data(_with_own_data(scenario, with_answers(given, typed)))
        if data and data.counted and data.counted.zone_question:
            raise OpenQuestions(data.counted.zone_question)

    try:
        _, questions = gather(read)
    except InputError as error:
        raise InputError(f"{error} Keys of the counters go in --counters-key KEY=VALUE.") from None
    return [Asked(q, given["counters"][0], *option_for(q.key)) for q in questions]


def _with_an_episode_that_fits(draft: "Draft") -> "Draft":
    """Shorten the episode for counters of under a day, or refuse as `hetnet benchmark` would."""
    from hetnet_env.inputs.loading import load_site_data

    for hours in (draft.scenario.episode_hours, 24, 12, 6, _SHORTEST_EPISODE_H):
        scenario = draft.scenario.replace(episode_hours=hours)
        data = load_site_data(scenario)
        assert data
        if len(data.windows["test"]):
            break
        if hours == _SHORTEST_EPISODE_H:
            raise InputError(
                f"the counters have no {hours} hours in a row from a midnight, so no benchmark "
                "could run. Export every hour, of three weeks if you can.\n" + "\n".join(data.notes)
            )
    if hours >= 24:
        return draft
    note = (
        f"the counters hold no whole day, so an episode is only {hours} hours long. That is enough "
        "to try the files, but not to judge a saving: export three weeks"
    )
    return draft._replace(scenario=scenario, notes=[*draft.notes, note])
