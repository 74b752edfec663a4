"""The hour-by-hour record as CSV. docs/outputs.md explains the columns."""

from collections.abc import Iterator

from hetnet_env.support.arrays import Array

from ..benchmarking.comparison import Benchmark
from ..benchmarking.playing import Played
from ..results.spreadsheet import to_csv
from .kinds import kind_of
from .sections import Sections

_DECIMALS = 6


def hours_csv(result: Benchmark) -> str:
    """Return a row for each agent, run, episode and hour of a benchmark.

    Args:
        result: A benchmark that was run with `keep_cells=True`.

    Returns:
        The text of a CSV file.
    """
    return to_csv(_rows(result))


def _rows(result: Benchmark) -> Iterator[list[object]]:
    """Yield the header, then the rows. As Python numbers, all at once would take too much room."""
    sections = kind_of(result.scenario)(result)
    env, inputs, has_header = sections.env, sections.inputs, False
    for names, played in _runs(result):
        for episode in range(result.summary["episodes"]):
            seed = result.summary["seed"] + episode
            env.reset(seed=seed)
            trace = env.trace()
            outcomes = {key: values[episode] for key, values in played.hourly.items()}
            columns = _columns(sections, outcomes | {key: trace[key] for key in inputs})
            if not has_header:
                has_header = True
                yield [*names, "seed", "hour", *columns]
            for hour, row in enumerate(zip(*columns.values(), strict=True)):
                yield [*names.values(), seed, hour, *row]


def _runs(result: Benchmark) -> Iterator[tuple[dict[str, str], Played]]:
    """Yield each record under its names. The mean of several runs is nothing that was played."""
    any_has_runs = any(played.runs for played in result.played.values())
    for agent, played in result.played.items():
        for run, own in (played.runs or {"": played}).items():
            yield {"agent": agent} | ({"run": run} if any_has_runs else {}), own


def _columns(sections: Sections, arrays: dict[str, Array]) -> dict[str, list[float]]:
    """Return the network's columns, then those of each station."""
    columns = {}
    for key, array in sorted(arrays.items(), key=lambda item: item[1].ndim):
        numbers = array.round(_DECIMALS) if array.dtype == float else array.astype(int)
        if numbers.ndim == 1:
            columns[key] = numbers.tolist()
        else:
            columns |= dict(zip(sections.headings(key), numbers.T.tolist(), strict=True))
    return columns
