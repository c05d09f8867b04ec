import shutil

import pytest

from tests.released.record import ARCHIVE


@pytest.fixture
def stored(tmp_path):
    """A user's folder as the release left it: inputs, run folders, saved files and a workspace."""
    shutil.unpack_archive(ARCHIVE, tmp_path / "stored")
    return tmp_path / "stored"
