"""The paper's results as NumPy modules. Each is verified before it is used or written."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

import gaussym as gs
from gaussym.codegen.exports import export_problem
from gaussym.codegen.header import commented
from gaussym.derivations.common.explicit import DRIFT, eigenvalues, symmetric
from gaussym.derivations.figures import named_steps
from gaussym.derivations.figures.named_steps import Named
from gaussym.numeric.problems.posing import problem_of


@dataclass(frozen=True)
class Kernel:
    """An exported module: what it computes, how to make the thing that is exported, and its formulas."""

    name: str
    part: str
    description: str
    subject: Callable[[], Any]
    formulas: Callable[[Any], Iterator[Named]]

    @property
    def path(self) -> str:
        return f"kernels/{self.name}.py"

    def build(self) -> tuple[dict[str, str], Callable[..., Any]]:
        """The module and its verification record by path, and the function that this very text defines."""
        subject = self.subject()
        problem, formulas = problem_of(subject, None, None, explicit=True), list(self.formulas(subject))
        relabel = partial(named_steps.labelled, symbols=problem.symbols, formulas=formulas)
        made = export_problem(problem, "numpy", "kernel", 1e-10, None, measured=False, relabel=relabel)
        source = f"{commented(named_steps.head(self.description, formulas), '#')}\n{made.source}"
        record = {"kernel": self.name, "computes": self.description, **made.verification.record()}
        namespace: dict[str, Any] = {"__name__": self.name}
        exec(compile(source, self.path, "exec"), namespace)
        files = {self.path: source, f"kernels/{self.name}.json": json.dumps(record, indent=1) + "\n"}
        return files, namespace["kernel"]


def _eigenvalues(column: sp.ImmutableMatrix) -> Iterator[Named]:
    for name, value in zip(("lambda_minus", "lambda_plus"), column, strict=True):
        yield Named(name, value.replace(lambda x: x.is_Mul, sp.expand_mul), "61", result=True)


def _reservoir(model: gs.Generator) -> Iterator[Named]:
    kappa, Delta, epsilon = (model.parameters[name] for name in ("kappa", "Delta", "epsilon"))
    D_qq, D_qp, D_pp, s_qp = sp.symbols("D_qq D_qp D_pp s_qp")
    for symbol, value in zip((D_qq, D_qp, D_pp), gs.builders.vech(model.D), strict=True):
        yield Named(symbol.name, value, "")
    mixed = kappa * D_qp + (Delta - epsilon) * D_pp - (Delta + epsilon) * D_qq
    yield Named("s_qp", mixed / (kappa**2 + 4 * Delta**2 - 4 * epsilon**2), "68", result=True)
    yield Named("s_qq", (D_qq + 2 * s_qp * (Delta - epsilon)) / kappa, "69", result=True)
    yield Named("s_pp", (D_pp - 2 * s_qp * (Delta + epsilon)) / kappa, "69", result=True)


def _memory(noise: str, channel: gs.Channel) -> Iterator[Named]:
    log_kappa, kappa = sp.symbols("log_kappa kappa")
    yield Named("log_kappa", gs.models.memory_factor().exp, "81")
    yield Named("kappa", sp.exp(log_kappa), "81")
    if noise == "isotropic":
        yield Named("y", abs(1 - kappa**2) / 2 + channel.parameters["buffer"], "87")
    else:
        yield Named("g", (1 - kappa**2) / 2 + channel.parameters["buffer"], "90")
    X, Y = (sp.Matrix(2, 2, sp.symbols(f"{letter}_(1:3)_(1:3)")) for letter in "XY")
    for symbol, value in zip([*X, *Y], [*channel.X, *channel.Y], strict=True):
        yield Named(symbol.name, value, "", listed=False)
    yield from _stein(X, Y.subs(Y[1, 0], Y[0, 1]))


def _stein(X: sp.MatrixBase, Y: sp.MatrixBase) -> Iterator[Named]:
    tau, Delta, det_M = sp.symbols("tau Delta det_M")
    yield Named("tau", X.trace(), "G12")
    yield Named("Delta", X.det(), "G12")
    yield Named("det_M", (1 - Delta) * (1 - tau + Delta) * (1 + tau + Delta), "G13")
    closed = gs.builders.stein_closed_form(DRIFT, symmetric("y"))
    adjugate = sp.Matrix(3, 3, sp.symbols("adj_M_1:4(1:4)"))
    for symbol, value in zip(adjugate, closed.adjugate, strict=True):
        yield Named(symbol.name, sp.factor(value).xreplace(dict(zip(DRIFT, X, strict=True))), "G14")
    sums = adjugate * gs.builders.vech(Y)
    for name, total, number in zip(("s_11", "s_12", "s_22"), sums, ("G15", "G16", "G17"), strict=True):
        yield Named(name, total / det_M, number, result=True)


def _lyapunov(model: gs.Generator) -> Iterator[Named]:
    (a, b, c, d), (d_11, d_12, d_22) = model.A, gs.builders.vech(model.D)
    tr_A, det_A, s_12 = sp.symbols("tr_A det_A s_12")
    yield Named("tr_A", model.A.trace(), "")
    yield Named("det_A", model.A.det(), "")
    yield Named("det_M", 4 * tr_A * det_A, "")
    mixed = a * b * d_22 - 2 * a * d * d_12 + c * d * d_11
    yield Named("s_12", mixed / (2 * tr_A * det_A), "E21", result=True)
    yield Named("s_11", -(d_11 + 2 * b * s_12) / (2 * a), "E22", result=True)
    yield Named("s_22", -(d_22 + 2 * c * s_12) / (2 * d), "E22", result=True)


KERNELS = (
    Kernel(
        "drift_eigenvalues",
        "IIIA",
        "the eigenvalues of the amplifier's drift (Eq. 61, Fig. 1)",
        lambda: sp.ImmutableMatrix(eigenvalues(gs.models.squeezed_reservoir().A)),
        _eigenvalues,
    ),
    Kernel(
        "squeezed_reservoir",
        "IIIA",
        "the gauge covariance in a squeezed reservoir (Eqs. 68-70, Fig. 2)",
        gs.models.squeezed_reservoir,
        _reservoir,
    ),
    *(
        Kernel(
            f"memory_{noise}",
            "IIIB",
            f"the gauge covariance of the channel with memory and {noise} noise "
            f"(Eqs. 79-93, Figs. 3{panel}, 4{panel})",
            partial(gs.models.memory_channel, noise),
            partial(_memory, noise),
        )
        for panel, noise in zip("abc", gs.models.NOISE_MODELS, strict=True)
    ),
    Kernel(
        "one_mode_lyapunov",
        "E",
        "the Lyapunov solution for any one mode (Eqs. E21, E22)",
        lambda: gs.Generator(DRIFT, symmetric("d"), name="any one-mode generator"),
        _lyapunov,
    ),
    Kernel(
        "one_mode_stein",
        "G",
        "the Stein solution for any one mode (Eqs. G15-G17)",
        lambda: gs.Channel(DRIFT, symmetric("y"), name="any one-mode channel"),
        lambda channel: _stein(channel.X, channel.Y),
    ),
)
