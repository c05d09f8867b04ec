import pytest

from bvar_core.errors import InputError
from bvar_core.ui import catalogue
from bvar_core.workspace import Workspace


@pytest.mark.parametrize("name", ["fans.open_run", "fans._overlaid", "fans.pinnable", "fans", "other.fan", ""])
def test_only_exhibits_answer_to_a_name(tmp_path, name):
    with pytest.raises(InputError, match="no chart called"):
        catalogue.draw(Workspace(tmp_path), name, {})


def test_settings_that_do_not_fit_an_exhibit_are_refused(tmp_path):
    with pytest.raises(InputError, match="do not fit"):
        catalogue.draw(Workspace(tmp_path), "fans.fan", {"run": "run-a", "colour": "red"})
