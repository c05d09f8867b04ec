"""What workers can do. A task is a module of this package, found by its name. It defines:

`compute(arguments, data, out, progress)`, if its jobs have parts
    Does one `Part`, given its arguments and the job's data, and writes files into the empty folder `out`. It may run
    on a cluster, so it has no workspace.
`finish(workspace, job, data, outputs, progress)`
    Runs beside the workspace once every part is there, with their folders in the order submitted. Stores the result
    and returns its id. After a crash it runs again, so it stores under a `key`.
`KEEP_PARTS = True`, optionally
    Keeps the parts for as long as the result, so that a later job skips those with the same keys.

An `InputError` fails the job with its message.
"""

from importlib import import_module
from types import ModuleType


def find(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")
