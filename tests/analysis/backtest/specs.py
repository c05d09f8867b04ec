from tests.support import US_VARIABLES, small_spec

CONVERGING = {"chains": 2, "draws": 300}
"""A sampler with which a CVAR's backtest can name a winner."""


def quick(kind="cvar", variables=US_VARIABLES[1:3], **changes):
    """Inflation and the rate from 1990, four quarters ahead."""
    return small_spec(
        kind,
        variables,
        data={"start": "1990Q1"},
        forecast={"horizon": 4, "paths": 1000},
        sampler={"chains": 1, "draws": 100, "burn": 30},
    ).replace(**changes)


def sound_and_deaf(**changes):
    """The second member takes the rate for noise."""
    rate = US_VARIABLES[2]
    deaf = {"kind": "cvar", "name": "Deaf", "variables": [rate | {"first_lag": 0}], "prior": {"own": 1e-8}}
    members = [{"kind": "cvar", "name": "Sound"}, deaf]
    return quick("ensemble", [rate], model={"members": members}, sampler=CONVERGING).replace(**changes)
