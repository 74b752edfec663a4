"""Training, benchmarking, sweeps, reports and the command line."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .benchmarking.comparison import Benchmark, benchmark
    from .datasets.recording import record_dataset
    from .learning.training import train
    from .report import hours_csv, page_html
    from .sizing.result import Sizing
    from .sizing.sizing import size
    from .sweeps.sweeping import sweep
    from .timetables.finding import Timetable, timetable

__all__ = [
    "Benchmark",
    "Sizing",
    "Timetable",
    "benchmark",
    "hours_csv",
    "page_html",
    "record_dataset",
    "size",
    "sweep",
    "timetable",
    "train",
]

_MODULES = {
    "Benchmark": "benchmarking.comparison",
    "Timetable": "timetables.finding",
    "Sizing": "sizing.result",
    "benchmark": "benchmarking.comparison",
    "hours_csv": "report",
    "page_html": "report",
    "record_dataset": "datasets.recording",
    "size": "sizing.sizing",
    "sweep": "sweeps.sweeping",
    "timetable": "timetables.finding",
    "train": "learning.training",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `hetnet --help` needn't wait for them.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
