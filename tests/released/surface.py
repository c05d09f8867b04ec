"""What a program can name: functions, arguments, attributes, commands, flags and keys.

This file and uses.py run against both the released code and today's, so they import only what both have.
"""

import inspect
from functools import reduce

import click

import bvar_core
from bvar_core.analysis.judgement import Judgement
from bvar_core.cli import main

# As docs/api.md and the pages that it links list them.
MEMBERS = {
    "Spec": "data variables model forecast sampler parse replace to_dict to_toml",
    "Run": "spec paths summary variables periods warnings quantiles tables save",
    "Backtest": "models origins warnings scores comparison forecasts weights",
    "stress": "verdict notes to_dict filled_in joint_probability",
    "combine": "periods notes quantiles log_scores",
    "ttvp_regression": "coefficients coefficient_draws break_probabilities volatility predict log_density",
}


def arguments(function):
    """[name, kind, default] in order. A default that is a function, such as `progress`'s, is just called that."""

    def default(value):
        return "required" if value is inspect.Parameter.empty else "a function" if callable(value) else repr(value)

    parameters = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in parameters]


def functions():
    public = {name: getattr(bvar_core, name) for name in bvar_core.__all__}
    return {name: arguments(found) for name, found in public.items() if inspect.isfunction(found)}


def commands():
    context = click.Context(main)
    named = {name: main.get_command(context, name) for name in main.list_commands(context)}
    return {name: _parameters(command) for name, command in {"fanlight": main, **named}.items()}


def _parameters(command):
    found = {}
    for parameter in command.params:
        told = parameter.to_info_dict()
        positional = isinstance(parameter, click.Argument)
        found[f"argument {len(found) + 1}" if positional else max(parameter.opts, key=len)] = {
            "spellings": [] if positional else [*parameter.opts, *parameter.secondary_opts],
            "choices": [str(choice) for choice in told["type"].get("choices", ())],
            "required": parameter.required,
            "repeats": parameter.multiple or parameter.nargs == -1,
            "switch": told.get("is_flag", False),
            "default": told["default"] if isinstance(told["default"], str | int | float) else None,
        }
    return found


def input_keys():
    """Each key of a spec and of a judgement file, with the words it takes. `read` takes the keys of [data]."""
    found = {}
    for name, table in {"spec": bvar_core.Spec, "judgement": Judgement}.items():
        schema = table.model_json_schema()
        _collect(schema, schema["$defs"], name, found)
    return found


def _collect(node, definitions, path, found):
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]]
    found[path] = sorted({*found.get(path, ()), *node.get("enum", ()), *([node["const"]] if "const" in node else ())})
    for key, inner in node.get("properties", {}).items():
        _collect(inner, definitions, f"{path}.{key}", found)
    for inner in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
        if isinstance(inner, dict):
            _collect(inner, definitions, path, found)


def keys_of(value, path=""):
    """The dotted keys of a JSON value. The entries of a list share theirs."""
    if isinstance(value, list):
        return reduce(set.union, (keys_of(each, path) for each in value), set())
    if isinstance(value, dict):
        nested = (keys_of(inner, f"{path}{key}.") | {path + key} for key, inner in value.items())
        return reduce(set.union, nested, set())
    return set()
