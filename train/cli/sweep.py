"""`hetnet sweep`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .progress import progress_bar

if TYPE_CHECKING:
    from ..sweeps.sweeping import Sweep

_MOST_SHOWN = 10


def command(
    file: Annotated[Path, typer.Argument(help="The sweep's TOML file.")],
    out: Annotated[Path, typer.Option(help="Folder for the table, figures and policies.")],
    jobs: Annotated[
        int | None, typer.Option(help="Jobs to run at once.", show_default="one for each core")
    ] = None,
    ray: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Run the jobs on this Ray cluster.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Skip the jobs that --out has finished.")
    ] = False,
) -> None:
    """Run a grid over scenario keys, agents and training seeds."""
    from ..sweeps.sweeping import sweep

    try:
        with progress_bar("Sweeping") as advance:
            result = sweep(file, out, jobs=jobs, ray=ray, resume=resume, on_progress=advance)
    except KeyboardInterrupt:
        print("Stopped. To go on, run the same command with --resume.", file=sys.stderr)
        raise typer.Exit(130) from None
    notes = [f"Note: {note}" for note in result.notes]
    for lines, file_name in ((notes, "notes.txt"), (result.failures, "results.csv")):
        for line in lines[:_MOST_SHOWN]:
            print(line, file=sys.stderr)
        if len(lines) > _MOST_SHOWN:
            print(f"... and {len(lines) - _MOST_SHOWN} more in {file_name}.", file=sys.stderr)
    if not result.ranking.empty:
        _print_ranking(result)
    elif "total_cost_per_year" in result.table:
        _print_cheapest(result)
    if "year_caveat" in result.table:
        print("\n".join(result.table["year_caveat"].dropna().unique()[:_MOST_SHOWN]))
    print(f"Wrote {', '.join(path.name for path in result.files)} in {out}.")
    if result.failures:
        print(
            f"{len(result.failures)} of {result.table['job'].nunique()} jobs failed; the table's "
            "error column says why. --resume tries them again.",
            file=sys.stderr,
        )
        raise typer.Exit(1)


def _print_ranking(result: "Sweep") -> None:
    from ..sweeps.sites.each_site import changes_in_words

    print("Saved a year after paying for the hardware, against the plan as it is (95% interval):")
    changes, rows = changes_in_words(result.ranking), result.ranking.to_dict("records")
    for place, (change, row) in enumerate(zip(changes[:_MOST_SHOWN], rows, strict=False), start=1):
        ends = [f"{row[key]:z,.2f}" for key in ("net_saving_low", "net_saving_high") if key in row]
        interval = f" ({' to '.join(ends)})" if ends else ""
        print(f"{place:>3}. {change}: {row['net_saving_per_year']:z,.2f}{interval}")


def _print_cheapest(result: "Sweep") -> None:
    from ..benchmarking.scoring.leaderboard import LOST_USERS
    from ..sweeps.job import in_words

    finished = result.table[result.table["error"].isna()]
    for agent, rows in finished.groupby("agent", sort=False):
        measures = rows.columns.intersection(
            ["total_cost_per_year", "overloaded_share", "lost_users", "congested_users"]
        )
        means = rows.groupby(result.keys, as_index=False)[measures].mean().astype(object)
        best = min(means.to_dict("records"), key=lambda row: row["total_cost_per_year"])
        cost, share = best.pop("total_cost_per_year"), best.pop("overloaded_share")
        caveat = f", but overloaded in {share:.2%} of hours" if share else ""
        if (lost_users := best.pop("lost_users", 0.0)) > 0:
            caveat += f" ({24 * lost_users:,.2f} user-hours lost a day)"
        if (congested_users := best.pop("congested_users", 0.0)) > 0:
            caveat += f", with {24 * congested_users:,.2f} user-hours congested a day"
        print(f"Cheapest with {agent}: {in_words(best)}, at {cost:,.2f} a year{caveat}.")
    if "lost_users" in finished and "users" not in finished:  # a plan counts heads
        print(LOST_USERS)
