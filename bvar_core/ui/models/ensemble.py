"""The ensemble's members and their weights."""

from contextlib import suppress
from typing import Any

from dash import html

from bvar_core.charts.exhibits.provenance import weight_of
from bvar_core.errors import InputError
from bvar_core.forecast.preparation import roster
from bvar_core.models.ensemble import MemberSpec, member_specs
from bvar_core.models.registry import KINDS
from bvar_core.spec import ModelSettings, Prior, Spec
from bvar_core.spec.kinds import ENSEMBLE
from bvar_core.ui import kit
from bvar_core.ui.estimate.draft import Draft
from bvar_core.ui.estimate.form import Form, threshold_choice
from bvar_core.ui.models import ModelPages, Values
from bvar_core.workspace import digest

_WEIGHT, _KEEP = "model.weight.", "model.members"
_WITHOUT_A_CONTROL = ("covariance", "k", "k_df", "breaks", "threshold_grid", "threshold", "members", "weights")


class Pages(ModelPages):
    def flattened(self, model: ModelSettings) -> dict[str, Any]:
        # The default members take a tightness that equals the plain default as left to them.
        left_open = [key for key in ("own", "cross") if getattr(model.prior, key) == getattr(Prior(), key)]
        chosen = model.threshold.variable if model.threshold else None
        return {"threshold.variable": chosen, **{f"prior.{key}": None for key in left_open}}

    def finished(self, spec: Spec, draft: Draft, values: Values) -> Spec:
        # Steady states have no control here, and a copied ensemble keeps its own.
        settled = {
            each.name: each.steady_state for each in draft.variables.values() if draft.base.model.kind == ENSEMBLE
        }
        spec = spec.replace(variables=[each.replace(steady_state=settled.get(each.name)) for each in spec.variables])
        spec = _unweighted(spec, draft, values)
        shares = _shares(spec, draft)
        typed = {name: draft.page.get_number(weight_setting(name)) for name in shares}
        if all(weight is None for weight in typed.values()):
            return spec
        weights = {name: 100 * share if typed[name] is None else typed[name] for name, share in shares.items()}
        return spec.replace(model={"weights": weights})

    def controls(self, form: Form) -> list[Any]:
        draft, rows, members, left_out = form.draft, [], [], []
        with suppress(InputError):
            spec = _unweighted(draft.shared_spec(ENSEMBLE), draft, form.values)
            members, shares = _every_member(spec, draft), _shares(spec, draft)
            rows = [_row(form, member, shares[member.name]) for member in members]
        if form.completed:
            left_out = roster(draft.spec(ENSEMBLE), draft.frame).left_out
        keep = kit.fields.checkbox(
            kit.setting(_KEEP, "checked", resets=[_WEIGHT]),
            "Keep the copied run's members",
            draft.page.get(_KEEP) != "no",
            help="They keep their own lags, priors and terms. Untick it for the default members.",
        )
        has_threshold = any(_takes_threshold(member, draft) for member in members)
        table = kit.plain_table(["Member", "What it is", "Weight", "Share"], rows, label="Members")
        return [
            keep if draft.base.model.members else None,
            html.Div(table, className="members") if rows else None,
            kit.stack(*(kit.notice(each.text, tone="warning") for each in left_out)) if left_out else None,
            html.Div(threshold_choice(form), className="form-grid halves") if has_threshold else None,
        ]


def _unweighted(spec: Spec, draft: Draft, values: Values) -> Spec:
    """With all that a copied ensemble has and the form has no control for, but none of the weights typed."""
    copied = draft.base.model.to_dict() if draft.base.model.kind == ENSEMBLE else {}
    dropped = ("members", "weights") if draft.page.get(_KEEP) == "no" else ()
    kept = {key: copied[key] for key in _WITHOUT_A_CONTROL if key in copied and key not in dropped}
    if "threshold" in kept or values["threshold.variable"]:
        kept["threshold"] = kept.get("threshold", {}) | {"variable": values["threshold.variable"]}
    return spec.replace(model=kept)


def _every_member(spec: Spec, draft: Draft) -> list[MemberSpec]:
    return member_specs(spec.replace(model={"weights": None}), draft.frame)


def _shares(spec: Spec, draft: Draft) -> dict[str, float]:
    given = spec.model.weights
    weights = {each.name: given.get(each.name, 0) if given else each.weight for each in _every_member(spec, draft)}
    return {name: weight / (sum(weights.values()) or 1) for name, weight in weights.items()}


def weight_setting(member: str) -> str:
    return _WEIGHT + digest(member)[:8]


def _takes_threshold(member: MemberSpec, draft: Draft) -> bool:
    """A listed member may name its own."""
    listed = draft.base.model.members if draft.page.get(_KEEP) != "no" else None
    return "regimes" in KINDS[member.spec.model.kind].supports and not any(each.threshold for each in listed or ())


def _row(form: Form, member: MemberSpec, share: float) -> list[Any]:
    model, name = member.spec.model, weight_setting(member.name)
    about = [
        KINDS[model.kind].label,
        f"{model.lags} lag{'s' * (model.lags != 1)}" if isinstance(model.lags, int) else None,
        f"from {member.spec.data.start}" if member.spec.data.start else "the whole sample",
    ]
    field = kit.fields.number(
        kit.setting(name),
        f"Weight of {member.name}",
        form.draft.page.as_typed(name),
        placeholder=f"{100 * share:.3g}",
        bare=True,
    )
    running = {each.name: each.weight for each in form.usual("model.members") or ()}
    final = weight_of(running[member.name] / sum(running.values())) if member.name in running else "None"
    return [member.name, ", ".join(filter(None, about)), field, final if running else ""]
