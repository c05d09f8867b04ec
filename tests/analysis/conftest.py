import pytest

from tests.support import small_run


@pytest.fixture(scope="session")
def run_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "run"
    small_run().save(folder)
    return folder


@pytest.fixture
def written(tmp_path):
    def write(text, name="input.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write
