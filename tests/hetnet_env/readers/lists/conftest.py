import pytest

from hetnet_env.readers.lists.options import ListOptions
from hetnet_env.readers.lists.site_list import read_site_list


@pytest.fixture
def read(tmp_path):
    def run(text, **options):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return read_site_list(tmp_path / "list.csv", ListOptions(**options))

    return run
