import gc
import os
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hypothesis import HealthCheck, settings

settings.register_profile(
    "repeatable", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the data in ../shared, which the project does not ship")
    return folder


@pytest.fixture(scope="session")
def example():
    from tests.support import example_frame

    return example_frame()


def pytest_collection_finish():
    """The libraries and the collected tests are millions of objects, which every full collection would walk again."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)
