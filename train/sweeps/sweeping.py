"""Running a sweep from its file to its table and figures."""

import contextlib
import os
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from hetnet_env.errors import InputError
from hetnet_env.support.files import write_atomically

from ..results.spreadsheet import to_csv
from . import folder, plots
from .costs import lacks_cycles
from .job import in_words
from .job_list import list_jobs
from .runners.cluster import check_address, run_on_ray
from .runners.local import run_locally
from .sites.each_site import COLUMN, ranking_rows
from .table import site_rows, squared, tidy_rows


@dataclass(frozen=True)
class Sweep:
    """The outcome of `sweep`.

    Attributes:
        table: A row for each point, agent and training seed, as in results.csv.
        keys: The columns that vary over the grid.
        files: The tables and figures that were written.
        failures: For each job that failed, which it was and why.
        notes: What a reader of the figures should know, as in notes.txt.
        sites: On a site plan, a row for each job and site, as in sites.csv.
        ranking: With `each_site`, what each change saves in a year, as in ranking.csv.
    """

    table: pd.DataFrame
    keys: list[str]
    files: list[Path]
    failures: list[str]
    notes: list[str]
    sites: pd.DataFrame = field(default_factory=pd.DataFrame)
    ranking: pd.DataFrame = field(default_factory=pd.DataFrame)


def sweep(
    file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    ray: str | None = None,
    resume: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    r"""Run the sweep that a TOML file describes, and write its table and figures into `out`.

    In a script, call this under `if __name__ == "__main__":`, as each worker imports the script.

    Args:
        file: The sweep file.
        out: The folder for the results. It must be new or empty, unless `resume` is given.
        jobs: The most jobs that run at once. By default, one for each core.
        ray: The HOST:PORT of a Ray cluster to run them on. By default they run on this machine.
        resume: Whether to go on with the sweep in `out`, and skip the jobs that it has finished.
        on_progress: Called with the number of jobs done and the number wanted.

    Returns:
        The tables, files and notes. A job that fails raises nothing: it is listed in `failures`.

    Examples:
        >>> text = 'scenario = "paper"\nepisodes = 1\ngrid.cells.panel_w = [50, 200]'
        >>> _ = Path("panels.toml").write_text(text)
        >>> sweep("panels.toml", "runs/panels", jobs=1).table["cells.panel_w"].tolist()
        [50, 200]
    """
    out = Path(out)
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs = {jobs}: give at least 1.")
    listed = list_jobs(Path(file), folder.begun_with(out) if resume else None)
    if ray is not None:
        check_address(ray)
    outcomes = folder.begin(out, listed, resume)
    left = [job for job in listed.jobs if job.name not in outcomes]
    notes = []
    if outcomes:
        notes.append(f"Skipped the {len(outcomes)} of {len(listed.jobs)} jobs already done.")
    if outdated := sum(folder.has_result(out, job) for job in left):
        notes.append(
            f"Jobs played again, as this release corrects their figures: {outdated}. Each "
            f"keeps its result.json, beside a new {folder.CORRECTED}."
        )

    report = on_progress or (lambda done, wanted: None)
    report(len(outcomes), len(listed.jobs))
    run = (
        run_on_ray(left, listed.inputs, ray, jobs) if ray and left else run_locally(left, out, jobs)
    )
    with contextlib.closing(run):
        for job, outcome in run:
            folder.keep(out, job, outcome)
            outcomes[job.name] = outcome
            report(len(outcomes), len(listed.jobs))

    done = (listed.jobs, outcomes, listed.spec.costs)
    tables = {
        out / "results.csv": tidy_rows(*done),
        out / "sites.csv": squared(site_rows(*done)),
        out / "ranking.csv": squared(ranking_rows(*done)),
    }
    table, sites, ranking = (_write_table(path, rows) for path, rows in tables.items())
    if "year_caveat" in table:
        notes += table["year_caveat"].dropna().unique().tolist()
    summaries = ((job.scenario, outcomes[job.name].summary) for job in listed.jobs)
    if any(own and lacks_cycles(scenario, own, listed.spec.costs) for scenario, own in summaries):
        notes.append(
            "Some batteries' lives count years alone, as their jobs kept no cycles. Those jobs are "
            "from an earlier release, or too large: run the sweep anew, or with fewer episodes."
        )
    if COLUMN in table and not listed.spec.costs:
        notes.append("No ranking of the sites: add [costs] to the sweep file, and give --resume.")
    keys = [key for key in listed.jobs[0].point if table[key].nunique() > 1] or ["scenario"]
    figures = _write_figures(table, ranking, keys, out)
    if "grid_power_w" in table and not figures:
        notes.append(f"No figures: they would have more than {plots.MAX_PANELS} panels.")
    ordered = [(job, outcomes[job.name]) for job in listed.jobs]
    notes += _notes_of(
        [
            (in_words({key: job.point[key] for key in keys}), o.summary["notes"])
            for job, o in ordered
            if o.summary
        ]
    )
    write_atomically(out / "notes.txt", "".join(f"{note}\n" for note in notes))
    failures = [f"Job {job} failed: {o.error}" for job, o in ordered if o.summary is None]
    files = [*(path for path, rows in tables.items() if rows), *figures]
    return Sweep(table, keys, files, failures, notes, sites, ranking)


def _write_table(path: Path, rows: list[dict[str, Any]]) -> pd.DataFrame:
    if rows:
        write_atomically(path, to_csv([list(rows[0]), *(list(row.values()) for row in rows)]))
    elif path.name == "ranking.csv":
        path.unlink(missing_ok=True)  # of [costs] that the file no longer has
    return pd.DataFrame(rows)


def _notes_of(said: list[tuple[str, list[str]]]) -> list[str]:
    """Return each job's notes once. One that holds at only some points names the first."""
    points: dict[str, dict[str, None]] = defaultdict(dict)
    for point, notes in said:
        for note in notes:
            points[note][point] = None
    every_point = len({point for point, _ in said})
    placed = []
    for note, (first, *others) in points.items():
        more = f" (and {len(others)} more)" if others else ""
        placed.append(note if 1 + len(others) == every_point else f"With {first}{more}: {note}")
    # The first of each kind comes first, or a rule's tuning at every point would bury a warning.
    met: Counter[str] = Counter()
    ranks = []
    for note in points:
        opening = " ".join(note.split()[:2])
        met[opening] += 1
        ranks.append(met[opening])
    return [note for _, note in sorted(zip(ranks, placed, strict=True), key=lambda pair: pair[0])]


def _write_figures(
    table: pd.DataFrame, ranking: pd.DataFrame, keys: list[str], out: Path
) -> list[Path]:
    placed = table.dropna(subset=keys)  # a plan as it is has no value for the keys of each_site
    drawn = {measure: plots.draw(placed, keys, measure) for measure in plots.MEASURES}
    if COLUMN in table:
        drawn["ranking"] = plots.ranking(ranking)
    written = []
    for name, figure in drawn.items():
        path = out / f"{name}.png"
        if figure:
            write_atomically(path, plots.to_png(figure))
            written.append(path)
        else:
            path.unlink(missing_ok=True)  # of [costs] that the file no longer has
    return written
