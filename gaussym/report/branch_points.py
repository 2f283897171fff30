"""What ``gaussym eval`` finds on each branch of a linearised model, as text and as JSON."""

import json
import textwrap
import warnings
from itertools import combinations

import sympy as sp

from gaussym.errors import GaussymWarning
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.branch import Branch, branches_of
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.report.one_point import Evaluation, as_json, as_text, evaluate

_NOTES = {
    "unstable": "fluctuations about this mean field grow",
    "marginal": "this mean field is marginal, as at a fold or a threshold",
    "continuum": "this is one of a continuum of mean fields that differ by a phase, which diffuses",
}
Branches = list[tuple[Branch, Evaluation]]


def evaluate_branches(
    model: Model, values: dict[sp.Expr, sp.Expr], wanted: list[Quantity], *, exact: bool
) -> Branches:
    found = []
    for k, branch in enumerate(branches_of(model, {x: values[x] for x in values if _is_own(model, x)}), 1):
        is_exact, point = branch.is_exact, values | branch.point
        one = evaluate(model, point, wanted, exact=exact and is_exact, stable=branch.stable)
        one.values, one.note = {}, _NOTES.get(branch.kind, one.note)
        if exact and not is_exact:
            warnings.warn(f"branch {k} has no short exact form", GaussymWarning, stacklevel=2)
        if not is_exact and _nearly_coalesce(one):
            message = (
                f"on branch {k}, eigenvalues agree to 12 digits; whether it is exceptional is not decided"
            )
            warnings.warn(message, GaussymWarning, stacklevel=2)
        if one.covariance is not None:
            branch.warn_if_crowded(one.covariance, f"on branch {k}")
        found.append((branch, one))
    return found


def _is_own(model: Model, key: sp.Expr) -> bool:
    """Whether a value is the model's, and not a variable of an observable."""
    return not key.is_Symbol or key in model.parameters.values()


def _nearly_coalesce(found: Evaluation) -> bool:
    values = [complex(value) for value, _ in found.blocks]
    return any(abs(x - y) < 1e-12 * abs(x) for x, y in combinations(values, 2))


def branches_as_json(found: Branches) -> str:
    """An object whose ``branches`` are those of `as_json`, each with a mean even if it is unstable."""
    records = []
    for branch, one in found:
        mean = [2**0.5 * getattr(z, part) for part in ("real", "imag") for z in branch.amplitudes]
        record = json.loads(as_json(one))
        mean += (record.get("mean") or [None] * branch.equations.feedback.rows)[len(mean) :]  # of variables
        more = {"mean": mean, "marginal": branch.marginal, "continuum": branch.continuum}
        records.append(json.dumps({"observables": {}} | record | more))
    return '{\n  "branches": [\n' + textwrap.indent(",\n".join(records), "    ") + "\n  ]\n}"


def branches_as_text(model: Model, values: dict[sp.Expr, sp.Expr], found: Branches) -> str:
    point = ", ".join(f"{key} = {value}" for key, value in values.items())
    lines = [" at ".join(filter(None, [model.name or "model", point]))]
    lines.append(f"stationary mean fields: {len(found)}, of which {sum(x.stable for x, _ in found)} stable")
    for k, (branch, one) in enumerate(found, 1):
        lines += ["", f"branch {k}"]
        for mode, z in zip(branch.equations.amplitudes, branch.amplitudes, strict=True):
            lines.append(f"  <{mode.mode}> = {z.real:.10g} {z.imag:+.10g}i, {mode.n} = {abs(z) ** 2:.10g}")
        lines.append(textwrap.indent(as_text(one).partition("\n")[2], "  "))
    return "\n".join(lines)
