import json
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout, which only developers have."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "values.json").exists():
        pytest.skip("needs the reference values and real data files in ../shared")
    return folder


@pytest.fixture(scope="session")
def values(shared):
    return json.loads((shared / "values.json").read_text())
