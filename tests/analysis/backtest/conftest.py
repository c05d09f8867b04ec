import pytest

from bvar_core.analysis.backtest import backtest
from tests.analysis.backtest.specs import quick


@pytest.fixture(scope="session")
def two_models(example):
    return backtest([quick("cvar"), quick("tvar")], example, first="2005Q1", last="2008Q4")
