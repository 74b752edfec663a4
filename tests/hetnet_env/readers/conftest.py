import itertools

import pytest

from hetnet_env.readers import read_series


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Write text to a new file and read it."""
    folder, numbers = tmp_path_factory.mktemp("files"), itertools.count()

    def run(text, kind="traffic", saved_as="utf-8", **options):
        path = folder / f"{next(numbers)}.csv"
        path.write_bytes(text.encode(saved_as))
        return read_series(path, kind, **options)

    return run
