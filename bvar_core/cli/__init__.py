"""The `fanlight` command. Each subcommand is the `command` of the module with its name.

`fanlight --help` imports them all, so each imports the engine only when it runs.
"""

import atexit
import gc
import os
from importlib import import_module
from typing import Any

import click

from bvar_core import __version__
from bvar_core.errors import InputError

_COMMANDS = (
    "serve",
    "read",
    "run",
    "average",
    "stress",
    "judge",
    "compare",
    "combine",
    "responses",
    "estimates",
    "backtest",
    "export",
)


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command = import_module(f"{__name__}.{cmd_name}").command
        for option in command.params:
            if isinstance(option.type, click.Choice):
                option.type.case_sensitive = False
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _Refusal(str(error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f" '{error.filename}'" if error.filename else ""
            raise _Refusal(f"{error.strerror or error}{place}. Check the path, its permissions and the disk.") from None


@click.group(cls=_Commands)
@click.version_option(__version__, prog_name="fanlight")
def main() -> None:
    """Bayesian VAR fan charts, regimes and stress tests."""
    # Chains and paths already use every core. This must be set before NumPy is imported.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Searching the libraries' objects for garbage, as they load and again at exit, takes a third of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
