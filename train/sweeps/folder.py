"""The folder of one sweep. A job is finished once its result.json is there, and not before."""

import json
from pathlib import Path
from typing import Any

from hetnet_env.errors import InputError
from hetnet_env.scenario.toml_files import with_files
from hetnet_env.support.files import write_atomically

from ..results.provenance import first_difference, versions
from .earlier_results import is_outdated, up_to_date
from .job import Job, Outcome
from .job_list import JobList

FORMAT_VERSION = 1
# A job that an earlier release finished keeps its result.json when it is played again.
CORRECTED = "result-corrected.json"
_DAMAGED_RECORD = "Restore it from a copy, or give another --out."


def begun_with(out: Path) -> dict[str, Any]:
    """Return the settings of the sweep in `out`, or none if it holds no sweep."""
    record = out / "sweep.json"
    return _read(record, "settings", _DAMAGED_RECORD) if record.exists() else {}


def begin(out: Path, listed: JobList, resume: bool) -> dict[str, Outcome]:
    """Claim `out` for `listed`, and return the outcomes of the jobs that it has finished."""
    record = out / "sweep.json"
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder for the sweep.")
    if record.exists():
        if not resume:
            raise InputError(
                f"{out} already holds a sweep. Continue it with --resume, or give another --out."
            )
        if difference := first_difference(begun_with(out), listed.settings):
            raise InputError(
                f"{out} can't be resumed with other settings: {difference}. "
                "Use the earlier setting, or give another --out."
            )
    elif out.exists() and any(not entry.name.startswith(".") for entry in out.iterdir()):
        raise InputError(f"{out} holds other files. Give a new or empty folder as --out.")
    else:
        _write(record, {"settings": listed.settings, "versions": versions()})
    # Jobs read these copies, so editing the originals can't change a sweep that is under way.
    for place, content in listed.inputs.items():
        if not (out / place).exists() or (out / place).read_bytes() != content:
            write_atomically(out / place, content)
    outcomes = {}
    for job in listed.jobs:
        result = out / job.folder / CORRECTED
        if not result.exists():
            result = result.with_name("result.json")
        if result.exists():
            summary = _read(result, "summary", "Delete it, and --resume runs that job again.")
            scenario = with_files(job.scenario, out.resolve().joinpath)
            if not is_outdated(summary, job, scenario, listed.spec.costs is not None):
                outcomes[job.name] = Outcome(up_to_date(summary, scenario))
    return outcomes


def keep(out: Path, job: Job, outcome: Outcome) -> None:
    """Store what a job brought back."""
    for name, content in outcome.files.items():
        write_atomically(out / job.folder / name, content)
    if outcome.summary:
        (out / job.folder / "traceback.txt").unlink(missing_ok=True)
        name = CORRECTED if has_result(out, job) else "result.json"
        _write(out / job.folder / name, {"summary": outcome.summary})


def has_result(out: Path, job: Job) -> bool:
    """Return whether this or an earlier release has finished a job."""
    return (out / job.folder / "result.json").exists()


def _write(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, json.dumps({"version": FORMAT_VERSION} | content, indent=1) + "\n")


def _read(path: Path, key: str, advice: str) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] == FORMAT_VERSION:
            return dict(stored[key])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is truncated or damaged ({error}). The other results are intact. {advice}"
        ) from None
    raise InputError(f"{path} is of a newer format. Upgrade green-hetnet.")
