"""How stored.zip and released.json were made, by the code of the release itself:

    git worktree add ../released 6dc8884
    cd ../released && python3 bootstrap.py install
    PYTHONPATH=../fanlight/tests .venv/bin/python -B -m released.make

So the imports below are that commit's. The two files stand for what users have written and stored. If today's code
fails on them, change the code, not the files.
"""

# ruff: noqa: I001
import io
import json
import pkgutil
import shutil
import tempfile
import zipfile
from importlib import import_module
from pathlib import Path
from urllib.parse import urlencode

import pandas as pd
import pptx
import tomli_w
from PIL import Image

import bvar_core
from bvar_core.analysis.judgement import Judgement
from bvar_core.analysis.responses.shock import Shock, checked_horizon
from bvar_core.charts.style import HouseStyle
from bvar_core.data.reader import Source
from bvar_core.ui import views
from bvar_core.ui.navigation import PAGES, encode
from bvar_core.workspace import Workspace, backtests, briefings, house_style, scenarios, threshold_tests
from bvar_core.workspace.bundles import save_bundle
from bvar_core.workspace.datasets import add_dataset
from bvar_core.workspace.judged_runs import store_judged
from bvar_core.workspace.lag_tables import submit_lag_table
from bvar_core.workspace.official_fans import add_official
from bvar_core.workspace.repeats import submit_with_k
from bvar_core.workspace.responses import store_responses
from bvar_core.workspace.runs import open_run, submit_run
from bvar_core.workspace.worker import drain
from tests.servers import running
from tests.support import example_frame
from tests.workspace.analyst import Analyst

from . import inputs, pages, surface, uses

HERE = Path(__file__).parent
_MOST_OPTIONS = 8


def write_inputs(folder):
    example_frame().loc["2000":"2019", ["GDPC1", "CPIAUCSL", "FEDFUNDS"]].to_csv(folder / "us.csv")
    for name, text in inputs.TABLES.items():
        (folder / name).write_text(text, encoding="cp1250")
    for name, content in (inputs.SPECS | inputs.JUDGEMENTS).items():
        (folder / f"{name}.toml").write_text(tomli_w.dumps(content))
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        for sheet, file in {"first": "scenario.csv", "second": "us.csv"}.items():
            pd.read_csv(folder / file).to_excel(book, sheet_name=sheet, index=False)
    pptx.Presentation().save(folder / "template.pptx")

    used = surface.keys_of({"spec": [*inputs.SPECS.values()], "judgement": [*inputs.JUDGEMENTS.values()]})
    unused = {key for key in surface.input_keys() if key not in used and ".per_file." not in key}
    assert not unused, unused


def fill(workspace, folder):
    """Each kind of item. Returns their ids by name."""
    data = add_dataset(workspace, [Source("us.csv", (folder / "us.csv").read_bytes())], "US example, 2000–2019")
    specs = {name: bvar_core.load_spec(folder / f"{name}.toml") for name in (*uses.KINDS, "plain", "other")}
    specs = {name: spec.replace(data={"file": []}) for name, spec in specs.items()}
    ids = {kind: submit_run(workspace, specs[kind], data.frame, kind, depends_on=[data.id]).id for kind in uses.KINDS}
    tested = {name: specs[name] for name in ("plain", "other")}
    backtests.submit_backtest(workspace, tested, data.frame, "backtest", first="2015Q1", last="2018Q4", dataset=data.id)
    drain(workspace)
    ids["judged"] = store_judged(workspace, ids["cvar"], Judgement.parse(inputs.JUDGEMENTS["tilt"])).id
    tvar = open_run(workspace, ids["tvar"])
    store_responses(workspace, ids["tvar"], Shock.of(tvar, variable="rate"), checked_horizon(tvar, None))
    submit_with_k(workspace, ids["tvss"], 0.0)
    submit_lag_table(workspace, ids["cvar"], 2)
    threshold_tests.submit_test(workspace, ids["tvar"])
    drain(workspace)
    for name, settings in {
        "deviations": scenarios.Settings(mapping={"policy": "rate"}, units={"policy": "deviation"}),
        "long": scenarios.Settings(),
        "scenario": scenarios.Settings(),
    }.items():
        ids[name] = scenarios.add_scenario(workspace, name, bvar_core.read(folder / f"{name}.csv"), settings).id
    ids["fan"] = add_official(workspace, "Illustrative fan", Source("fan.csv", (folder / "fan.csv").read_bytes())).id
    Image.new("RGB", (40, 20), "navy").save(logo := io.BytesIO(), "PNG")
    style = HouseStyle(
        marking="Illustrative", bands="68/95", colours=inputs.COLOURS, logo=house_style.logo_from(logo.getvalue())
    )
    house_style.save_style(workspace, style)
    house_style.save_template(workspace, "Template", (folder / "template.pptx").read_bytes())
    return ids | {"dataset": data.id, "backtest": workspace.items("backtest")[0].id}


def starting_points(ids):
    """Addresses to explore from. They carry the keys that no control offers."""
    cvar, case = {"run": ids["cvar"]}, {"scenario": ids["scenario"]}
    event = json.dumps({"variable": "rate", "kind": "above", "value": 2.0})
    yield from (("/fans", cvar), ("/fans", cvar | {"tab": "events", "kept": event}), ("/diagnostics", cvar))
    yield from ((path, {"run": ids[kind]}) for path in ("/regimes", "/responses") for kind in uses.KINDS)
    yield "/stress", cvar | case | {"tab": "compare", "others": ids["deviations"]}
    yield from (("/stress", cvar | case), ("/stress", {"run": ids["tvar"], "tab": "severity"} | case))
    yield "/stress", cvar | {"scenario": ids["long"], "trim": "yes"}
    yield from (("/judgement", {"run": ids[name]}) for name in ("tvar", "judged"))
    yield "/judgement", cvar | {"say": json.dumps(inputs.JUDGEMENTS["tilt"])}
    yield from (("/combine", cvar | {"fan": ids["fan"]} | more) for more in ({}, {"others": ids["tvar"]}))
    yield from (("/track-record", cvar | more) for more in ({"backtest": ids["backtest"]}, {"tab": "lags", "most": 2}))
    yield from (("/estimate", {"copy": ids[kind]}) for kind in uses.KINDS)
    yield "/estimate", {"dataset": ids["dataset"], "model": "tvss"}
    yield "/estimate", {"tab": "saved", "find": "tv", "all": "yes"}
    # Last, since its settings change the dataset.
    yield from (("/data", {"dataset": ids["dataset"]} | more) for more in ({}, {"tab": "series", "series": "FEDFUNDS"}))


def other_values(control):
    """Values that a user could give it in place of the one it holds."""
    holds = control["holds"]
    if control["id"]["setting"] == "checked":
        return [not holds]
    if control["id"]["name"] == "tab":
        return [tab["props"]["value"] for tab in control["children"][1:] if tab["props"]["value"] != holds]
    if "data" in control:
        offered = [option["value"] for option in control["data"] if isinstance(option, dict) and "value" in option]
        if isinstance(holds, list):
            return [[value] for value in offered if [value] != holds][:1]
        return [value for value in offered if value != holds][: _MOST_OPTIONS if len(offered) <= _MOST_OPTIONS else 1]
    if isinstance(holds, str) and holds:
        return [holds]
    return [0.25] if "thumbLabel" in control else [2]


def explore(analyst, starts):
    """Try each control's values, and keep each address that is the first to use a key, or show a control or a view.

    Each is kept with its effect: the views it shows, with the parameters that the last key changed, or else the value
    that this key's control holds.
    """
    kept, pins, tried, met = [], {}, set(), set()

    def visit(path, query, key=None, before=()):
        address = {name: value[0] if isinstance(value, list) else value for name, value in query.items()}
        page, _ = analyst.view(path, **address)
        if pages.is_broken(page):
            assert key, (path, query, page)
            return
        shown, offered, earlier = pages.exhibits(page), pages.controls(page), dict(before)
        new = {(path, "key", key), *((path, "control", name) for name in offered), *(view for view, _ in shown)} - met
        if key not in (None, "tab") and not new:
            return
        met.update(new)
        changed = {
            view: {name: value for name, value in now.items() if view in earlier and earlier[view].get(name) != value}
            for view, now in dict(shown).items()
        }
        holds = {key: offered[key]["holds"]} if key in offered and not shown else {}
        kept.append({"address": f"{path}?{urlencode(address)}", "shows": changed, "holds": holds})
        for view, parameters in shown:
            pins.setdefault((view, query.get("run") if view.startswith("responses.imp") else None), parameters)
        for name, control in offered.items():
            for value in other_values(control):
                if (attempt := (path, name, str(value))) not in tried:
                    tried.add(attempt)
                    visit(path, query | {name: encode(value)}, name, shown)

    for start in starts:
        visit(*start)
    return kept, [(view, parameters) for (view, _), parameters in pins.items()]


def every_view():
    modules = [import_module(f"{views.__name__}.{found.name}") for found in pkgutil.iter_modules(views.__path__)]
    return {
        f"{module.__name__.rpartition('.')[2]}.{name}"
        for module in modules
        for name, function in vars(module).items()
        if getattr(function, "is_view", False) is True
    }


def use_the_pages(workspace, ids, scratch):
    """Save results and pin every view as a user would. Returns the addresses."""
    with running(workspace.home, workers=1) as server:
        Analyst(server).press("_save", "/stress", run=ids["cvar"], scenario=ids["scenario"])
        Analyst(server).press("_save", "/combine", run=ids["cvar"], fan=ids["fan"], about="inflation")
    shutil.copytree(workspace.home / "items", scratch / "items")
    with running(scratch, workers=1) as server:
        addresses, pins = explore(Analyst(server), starting_points(ids))
    assert {view for view, _ in pins} == every_view(), every_view() - {view for view, _ in pins}
    ids["briefing"] = briefing = briefings.new_briefing(workspace, "Every exhibit").id
    for view, parameters in pins:
        first = briefings.pins_of(briefings.pin(workspace, view, parameters, briefing))[0]
    briefings.edit_pin(workspace, briefing, first.key, title="Growth slows", note="A note for the board.")
    for more in ({"slide": 2}, {"present": "yes"}, {"tab": "style"}):
        address = "/briefing?" + urlencode({"briefing": briefing} | more)
        addresses.insert(0, {"address": address, "shows": {}, "holds": {}})
    return addresses


def make(folder, scratch):
    write_inputs(folder)
    workspace = Workspace(folder / "workspace")
    ids = fill(workspace, folder)
    addresses = use_the_pages(workspace, ids, scratch)
    for name in (*uses.KINDS, "judged"):
        open_run(workspace, ids[name]).save(folder / "runs" / name)
    with (folder / "tvar.fanlight").open("wb") as file:
        save_bundle(workspace, ids["tvar"], file)
    with zipfile.ZipFile(HERE / "stored.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*")):
            if file.is_file() and (workspace.home not in file.parents or workspace.home / "items" in file.parents):
                archive.write(file, file.relative_to(folder))
    runs = {kind: bvar_core.load_run(folder / "runs" / kind) for kind in ("cvar", "tvss", "ttvp")}
    return {
        "names": bvar_core.__all__,
        "functions": surface.functions(),
        "members": uses.use_the_api(folder),
        "commands": surface.commands(),
        "input_keys": surface.input_keys(),
        "outputs": {line: uses.run_command(line, folder)[1] for line in uses.COMMANDS},
        "ids": ids,
        "items": {item.id: item.name for item in workspace.items()},
        "pages": list(PAGES),
        "addresses": addresses,
        "numbers": {
            "scores": backtests.open_backtest(workspace, ids["backtest"]).scores()["crps"].tolist(),
            **{
                kind: bvar_core.responses(run, shock="gdp", horizon=3).select_dtypes(float).to_dict("list")
                for kind, run in runs.items()
            },
        },
    }


def one_entry_a_line(record):
    def section(content):
        if isinstance(content, list):
            return "[\n" + ",\n".join(f"  {json.dumps(entry)}" for entry in content) + "\n ]"
        return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(content[key])}" for key in content) + "\n }"

    return "{\n" + ",\n".join(f' "{name}": {section(content)}' for name, content in record.items()) + "\n}\n"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as made, tempfile.TemporaryDirectory() as copy:
        (HERE / "released.json").write_text(one_entry_a_line(make(Path(made), Path(copy))))
