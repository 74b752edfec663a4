"""Running every experiment and writing its files."""

import os
from collections.abc import Callable
from pathlib import Path

from hetnet_env.errors import InputError
from hetnet_env.scenario import PRESETS
from hetnet_env.support.files import refuse_existing, write_atomically

from .claims import Claim, judge


def reproduce(
    out: str | os.PathLike[str],
    *,
    noise_per_mhz: bool = False,
    overwrite: bool = False,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Claim]:
    """Run the paper's experiments, and write a PNG, an SVG and a CSV for each figure.

    Args:
        out: The folder for the files. The claims go into its claims.csv.
        noise_per_mhz: Whether to read the noise level per MHz, as the paper prints it.
        overwrite: Whether to replace the files of an earlier run.
        on_progress: Called with the number of experiments done, and their total.

    Returns:
        Each of the paper's claims, with what was measured and whether it holds.
    """
    # Every agent imports this module, and shouldn't wait for pandas and matplotlib.
    import pandas as pd

    from . import calibration, checks, experiments, figures

    steps = {
        "profiles": (experiments.profiles, figures.profiles),
        "outage": (checks.outage, figures.outage),
        "cell_gain": (experiments.cell_gain, figures.cell_gain),
        "cell_daily_gain": (experiments.cell_daily_gain, figures.cell_daily_gain),
        "network_day": (experiments.network_day, figures.network_day),
        "network_saving": (experiments.network_saving, figures.network_saving),
        "sleep_power": (experiments.sleep_power, figures.sleep_power),
        "energy_queue": (checks.energy_queue, figures.energy_queue),
        "calibration": (lambda _: calibration.calibration(), figures.calibration),
    }
    folder = Path(out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the results.")
    if not overwrite:
        paths = (folder / f"{name}.{form}" for name in steps for form in ("csv", "png", "svg"))
        refuse_existing(folder / "claims.csv", *paths)

    paper = PRESETS["paper"]
    paper = paper.replace(radio=paper.radio.replace(noise_per_mhz=noise_per_mhz))
    tables, files = {}, {}
    for done, (name, (measure, draw)) in enumerate(steps.items()):
        on_progress(done, len(steps))
        tables[name] = measure(paper)
        files[f"{name}.csv"] = tables[name].to_csv(index=False, lineterminator="\n").encode()
        figure = draw(tables[name])
        files |= {f"{name}.{form}": figures.encode(figure, form) for form in ("png", "svg")}
    claims = judge(tables)
    files["claims.csv"] = pd.DataFrame(claims).to_csv(index=False, lineterminator="\n").encode()
    # Only now, so that stopping a rerun doesn't leave a mix of old and new results.
    for name, content in files.items():
        write_atomically(folder / name, content)
    on_progress(len(steps), len(steps))
    return claims
