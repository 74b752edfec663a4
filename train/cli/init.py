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
    from hetnet_env.scenario import Scenario
    from hetnet_env.scenario.plans.drafting import Draft

_OWN_DATA = ("counters", "counters_key", "meters", "meters_key", "time_zone")
_LIST_ONLY = (*lists.OPTIONS, "busy_load")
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
    meters: Annotated[
        Path | None, option("Energy or power of cells, radios or sites. It may be the counters.")
    ] = None,
    meters_key: Annotated[
        list[str] | None, option("A key of [plan.meters], as unit=kWh.", metavar="KEY=VALUE")
    ] = None,
    calibrate: Annotated[
        bool, option("Fit the plan of --scenario to its counters and meters.", "--calibrate")
    ] = False,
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
        lists.refuse_options(given, ["calibrate"], "is for a plan given as --scenario")
        texts = _from_a_list(file, sites, given)
    elif calibrate:
        lists.refuse_options(given, _LIST_ONLY, "needs --sites")
        texts = _calibrated(file, load_scenario(preset), given)
    else:
        lists.refuse_options(given, (*_LIST_ONLY, *_OWN_DATA), "needs --sites")
        texts = {file: to_toml(load_scenario(preset), file.parent)}
    _write_together(texts)
    names, edit = ", ".join(map(str, texts)), "them" if len(texts) > 1 else "it"
    # A bare name such as "town" would be taken for the preset.
    path = file if file.suffix or file.is_absolute() else f"./{file}"
    then = "timetable" if "counters" in given or calibrate else "benchmark"
    print(f"Wrote {names}. Edit {edit}, then run: hetnet {then} --scenario {quoted([path])}")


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
    from hetnet_env.scenario.plans.drafting import draft_scenario, files_of

    if "counters" in given:
        lists.refuse_options(given, ["busy_load"], "is for a list without --counters")
    else:
        lists.refuse_options(given, ["counters_key", "meters", "meters_key"], "needs --counters")
    _protect_files(file, given)

    listed, asked = lists.read(sites, given)
    if not listed:
        raise refusal("init", file, given, asked)
    if not asked:
        print(lists.describe(lists.summarise(listed)), flush=True)
    try:
        draft = draft_scenario(listed, file.stem)
        if "counters" in given:
            asked += _questions_on_data(draft.scenario, given)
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
        draft = first_traffic.with_counted_traffic(draft)
    else:
        load = given.get("busy_load", first_traffic.USUAL_BUSY_LOAD)
        draft = first_traffic.with_assumed_traffic(draft, load)
    _print_notes(draft)
    return files_of(draft._replace(notes=[f"from {sites.name}", *listed.notes, *draft.notes]), file)


def _calibrated(file: Path, scenario: "Scenario", given: dict[str, Any]) -> dict[Path, str]:
    """Return the files of a plan that is fitted again, with all its other keys as they are."""
    from hetnet_env.networks.plan.first_traffic import with_calibration
    from hetnet_env.scenario.plans.drafting import Draft, files_of

    if "counters" not in given:
        lists.refuse_options(given, ["counters_key"], "needs --counters")
    if not scenario.plan or not (scenario.plan.counters or "counters" in given):
        raise InputError(
            f"--calibrate needs a plan with counters, which {scenario.name!r} is not. Give one as "
            "--scenario, with [plan.counters] or --counters."
        )
    _protect_files(file, given)
    notes = [f"from {given['preset']}, calibrated again"]
    plan = (scenario := _with_own_data(scenario, given)).plan
    assert plan
    assert plan.counters
    if plan.attachment != "home":
        notes.append(
            'attachment is now "home", which calibration needs. A plan made anew with --sites '
            "also gets idle interference, a max_load and the draws of real radios"
        )
    if plan.counters.sleep_traffic != "none":
        notes.append('sleep_traffic is now "none", as covering cells already count that traffic')
    plan = plan.replace(attachment="home", counters=plan.counters.replace(sleep_traffic="none"))
    draft = with_calibration(Draft(scenario.replace(plan=plan), notes))
    _print_notes(draft)
    return files_of(draft, file)


def _protect_files(file: Path, given: dict[str, Any]) -> None:
    """Refuse to write over the user's data, or over any table unasked."""
    from hetnet_env.scenario.plans.drafting import table_paths
    from hetnet_env.support.files import refuse_existing

    inputs = [given.get("sites"), given.get("meters"), *given.get("counters", ())]
    own = {path.resolve() for path in inputs if path}
    for path in (file, *table_paths(file)):
        if path.resolve() in own:
            raise InputError(f"{path} is one of your own files. Give the scenario another name.")
    if "overwrite" not in given:
        refuse_existing(*table_paths(file))


def _print_notes(draft: "Draft") -> None:
    for note in draft.notes:
        print("Note    " + note.replace("\n", "\n        "))


def _keys(given: dict[str, Any], table: str) -> dict[str, Any]:
    """Return the keys of --counters-key or --meters-key."""
    pairs = lists.pairs(f"--{table}-key", given.get(f"{table}_key", []), "KEY=VALUE")
    select = lists.parse_select([value for key, value in pairs if key == "select"])
    return {**dict(pairs), "select": select or None}


def _with_own_data(scenario: "Scenario", given: dict[str, Any]) -> "Scenario":
    """Return the scenario with the time zone, the counters and the meters that were given."""
    from hetnet_env.scenario import Counters, Meters

    plan, tables = scenario.plan, dict[str, Any]()
    assert plan
    if "time_zone" in given:
        scenario = scenario.replace(site=scenario.site.replace(time_zone=given["time_zone"]))
    if "counters" in given:
        files = [path.resolve() for path in given["counters"]]
        keys = {"sleep_traffic": "none", **_keys(given, "counters")}
        tables["counters"] = Counters(**keys | {"file": files if len(files) > 1 else files[0]})
    if _has_meters(given):
        file = given["meters"].resolve() if "meters" in given else None
        tables["meters"] = Meters(**_keys(given, "meters") | {"file": file})
    return scenario.replace(plan=plan.replace(**tables)) if tables else scenario


def _has_meters(given: dict[str, Any]) -> bool:
    return "meters" in given or "meters_key" in given


def _questions_on_data(scenario: "Scenario", given: dict[str, Any]) -> list[Asked]:
    """Read the counters and then the meters, which needs no radio, and return what is left open."""
    without_meters = {key: own for key, own in given.items() if not key.startswith("meters")}
    asked = _questions_on("counters", given["counters"][0], scenario, without_meters)
    if asked or not _has_meters(given):
        return asked
    return _questions_on("meters", given.get("meters", given["counters"][0]), scenario, given)


def _questions_on(
    table: str, file: Path, scenario: "Scenario", given: dict[str, Any]
) -> list[Asked]:
    from hetnet_env.inputs.data.loading import load_site_data
    from hetnet_env.readers.questions import Answers, OpenQuestions, gather

    def option_for(key: str) -> tuple[str, str]:
        return ("time_zone", "") if key == "site.time_zone" else (f"{table}_key", f"{key}=")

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
        raise InputError(f"{error} Keys of the {table} go in --{table}-key KEY=VALUE.") from None
    return [Asked(question, file, *option_for(question.key)) for question in questions]


def _with_an_episode_that_fits(draft: "Draft") -> "Draft":
    """Shorten the episode for counters of under a day, or refuse as `hetnet benchmark` would."""
    from hetnet_env.inputs.data.loading import load_site_data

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
