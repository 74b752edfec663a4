"""Loading a scenario's data once, and again only when a file has changed."""

import functools

from ...errors import InputError
from ...scenario import Scenario
from ...support.file_version import file_version
from .site_data import SiteData, data_files, sources_of


def load_site_data(scenario: Scenario) -> SiteData | None:
    """Return the scenario's data lined up, or None if all its inputs are generated."""
    if not sources_of(scenario):
        return None
    files = data_files(scenario)
    for file in files:
        if not file.is_file():
            raise InputError(f"{file}: no such data file. Paths are relative to the scenario file.")
    return _load(scenario, tuple(map(file_version, files)))


@functools.lru_cache(maxsize=4)
def _load(scenario: Scenario, _file_versions: tuple[object, ...]) -> SiteData:
    from .alignment import line_up  # pandas is slow to import, and most scenarios need none

    return line_up(scenario)
