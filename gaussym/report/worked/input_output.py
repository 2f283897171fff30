"""From the ports to the Langevin equations, the susceptibility and the scattering matrix.

It works in ladder operators, with commutators and cofactors; the library's scattering matrix, with which the
result is compared, comes from a resolvent in the quadratures.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import sympy as sp

from gaussym.algebra.rings.trees import length
from gaussym.algebra.shortening.labels import Notation
from gaussym.errors import TooLargeError
from gaussym.gaussian.operators.coefficients import conjugate
from gaussym.gaussian.operators.ladder import Mode
from gaussym.gaussian.operators.normal_order import cartesian
from gaussym.gaussian.phase_space.mode_names import kept_rows
from gaussym.gaussian.phase_space.variables import frequency_symbol
from gaussym.matrices.polynomial.structure import components
from gaussym.proofs.checks import Agree
from gaussym.proofs.steps import Step
from gaussym.report.sections.model_section import output_lines, port_lines
from gaussym.report.sections.workbench import LONGEST_FORMULA
from gaussym.report.worked.motion import Weyl
from gaussym.report.worked.sheet import Sheet, notation, step
from gaussym.result import Formula
from gaussym.typesetting import quantity_labels

_LARGEST_SHOWN, _LARGEST_INVERTED = 3, 6


class _Langevin(NamedTuple):
    """dv/dt = M v + B y_in and y_out = y_in + C v. Fields are named as `Generator.scattering` takes them."""

    operators: list[sp.Expr]
    fields: list[sp.Expr]
    M: sp.ImmutableMatrix
    B: sp.ImmutableMatrix
    C: sp.ImmutableMatrix


def input_and_output(sheet: Sheet) -> Iterator[Step]:
    """Nothing for a model without ports."""
    model: Any = sheet.shown
    if not getattr(model, "ports", None):
        return
    yield step(
        "The jumps include those of the ports. " * (not model.lindblad.typed)
        + r"""The field $@y$ of a port couples through an operator $@K$
        and leaves as $@y_{\mathrm{out}} = @y_{\mathrm{in}} + @K$. Its input is white noise, with the
        occupation $@N$ and the squeezing $@M$, which are zero unless they are listed:""",
        *(notation(*line) for line in port_lines(sheet)),
        key="ports",
    )
    system = _without_adjoints(_by_commutators(model), len(model.modes))
    drift = "reduced" if "basis" in sheet.kept else "drift"
    others = ", the other noise aside," * bool(model.lindblad.unnamed)
    yield step(
        rf"""An input adds $[@K^\dagger, @O] @y_{{\mathrm{{in}}}} + [@O, @K] @y_{{\mathrm{{in}}}}^\dagger$
        to the rate of change of an operator $@O$. With the drift of Eq.~\eqref{{{drift}}}, the fluctuations
        obey{others} the Langevin equation $\dot{{@v}} = @F @v + @B @y_{{\mathrm{{in}}}}$, and
        $@y_{{\mathrm{{out}}}} = @y_{{\mathrm{{in}}}} + @C @v$. Here the fields carry the names of their
        ports, and""",
        notation(sheet.symbol("v"), sp.ImmutableMatrix(system.operators)),
        notation(sheet.symbol("y"), sp.ImmutableMatrix(system.fields)),
        *(sheet.short(sheet.name(letter, matrix)) for letter, matrix in zip("FBC", system[2:], strict=True)),
        key="langevin",
    )
    if system.M.rows > _LARGEST_INVERTED:
        raise TooLargeError("the susceptibility of so many modes would fill pages; ask for single entries")
    sheet.check_size(sheet.largest, "the scattering matrix", "observables")
    omega = frequency_symbol(model, sheet.taken)
    inverse = (-sp.I * omega * sp.eye(system.M.rows) - system.M).as_immutable()
    determinant, adjugate = _cofactors(inverse)
    yield from _susceptibility(sheet, omega, inverse, determinant, adjugate)
    scattered = sp.eye(len(system.fields)) + system.C * adjugate * system.B / determinant
    yield from _scattering(sheet, omega, system.fields, scattered)


def _by_commutators(model: Any) -> _Langevin:
    operators, fields = (
        [getattr(Mode(name), kind) for kind in ("a", "dag") for name in names]
        for names in (model.modes, model.ports)
    )
    every = [sp.Dummy(real=True) for _ in range(2 * len(model.modes + model.variables))]
    x = [every[k] for k in kept_rows(len(model.modes), len(model.variables))]
    weyl = Weyl(model.modes + model.variables, every)
    z = [weyl.symbol(one) for one in operators] + x[len(operators) :]
    operators += [sp.Symbol(name) for name in model.variables]
    ports = model.ports.values()
    K = [sp.sqrt(port.rate) * weyl.symbol(port.operator) for port in ports]
    adjoints = [sp.sqrt(port.rate) * conjugate(weyl.symbol(port.operator)) for port in ports]
    B = [[weyl.commutator(k, one) for k in adjoints] + [weyl.commutator(one, k) for k in K] for one in z]
    U = sp.Matrix(z).jacobian(x)
    matrices = U * model.drift * U.H, sp.Matrix(B), sp.Matrix(K + adjoints).jacobian(x) * U.H
    return _Langevin(operators, fields, *(m.applyfunc(cartesian).as_immutable() for m in matrices))


def _without_adjoints(system: _Langevin, modes: int) -> _Langevin:
    """Of two uncoupled sets of equations that are adjoint to each other, one is kept."""
    size, count = system.B.shape
    whole = system.M.row_join(system.B).col_join(system.C.row_join(sp.zeros(count)))
    adjoint = [(k + modes) % (2 * modes) if k < 2 * modes else k for k in range(size)]
    adjoint += [size + (k + count // 2) % count for k in range(count)]
    kept: set[int] = set()
    for group in sorted(components((whole.applyfunc(lambda x: int(x != 0))).tolist()), key=min):
        kept |= set() if adjoint[group[0]] in kept else set(group)
    inner, outer = sorted(k for k in kept if k < size), sorted(k - size for k in kept if k >= size)
    return _Langevin(
        [system.operators[k] for k in inner],
        [system.fields[k] for k in outer],
        system.M.extract(inner, inner),
        system.B.extract(inner, outer),
        system.C.extract(outer, inner),
    )


def _cofactors(matrix: sp.ImmutableMatrix) -> tuple[sp.Expr, sp.ImmutableMatrix]:
    """The determinant and the adjugate, with the entries not multiplied out."""
    names = {x: sp.Dummy() for x in matrix if not x.is_Rational}
    lettered = matrix.applyfunc(lambda x: names.get(x, x))
    back = {name: x for x, name in names.items()}
    adjugate = lettered.adjugate(method="laplace") if matrix.rows > 1 else sp.eye(1)
    determinant = sp.expand(lettered[0, :].dot(adjugate[:, 0]))
    return determinant.xreplace(back), adjugate.xreplace(back).as_immutable()


def _susceptibility(
    sheet: Sheet, omega: sp.Symbol, inverse: sp.MatrixBase, determinant: sp.Expr, adjugate: sp.MatrixBase
) -> Iterator[Step]:
    w = "\\" + omega.name.replace("_", "_{") + "}" * ("_" in omega.name)
    held = "a control loop that holds the system" if sheet.shown.stabilized else "a stable drift"
    text = rf"""For fields that go as $\exp(-\mathrm{{i}}\,{w} t)$ and {held}, the modes respond
    as $@v = @{{chi}} @B @y_{{\mathrm{{in}}}}$, with the susceptibility
    $@{{chi}} = (-\mathrm{{i}}\,{w} - @F)^{{-1}}$"""
    residual = Agree(inverse * adjugate, determinant * sp.eye(inverse.rows))
    if inverse.rows > _LARGEST_SHOWN or length(determinant) + sum(map(length, adjugate)) > LONGEST_FORMULA:
        yield step(text + ".", residual)
        return
    lines = notation(sheet.symbol("R"), adjugate), notation(sheet.symbol("r"), determinant)
    yield step(text + ", which is $@R/@r$ with", residual, *lines, key="susceptibility")


def _scattering(
    sheet: Sheet, omega: sp.Symbol, fields: Sequence[sp.Expr], scattered: sp.MatrixBase
) -> Iterator[Step]:
    model: Any = sheet.shown
    formulas, derived, zeros = [], [], []
    for (i, to), (j, source) in product(enumerate(fields), repeat=2):
        if to.adjoint() not in fields[:i]:  # else it is the adjoint of an earlier row
            entry = model.scattering(to.name, source.name, frequency=omega)
            if (value := entry.plan.closed[0].value) == 0:
                zeros.append(Agree(scattered[i, j], value))
            else:
                label = quantity_labels.notation(entry)
                label = Notation(f"s[{to.name}, {source.name}]", label.template, *label.values)
                formulas.append(Formula(label, value))
                derived.append(scattered[i, j])
    items = sheet.within(formulas, LONGEST_FORMULA)
    lines = [item for item in items if isinstance(item, Formula)]
    text = (
        r"The scattering matrix, with $@y_{\mathrm{out}} = @s @y_{\mathrm{in}}$, is $@s = @I + @C @{chi} @B$."
    )
    if len(lines) < len(items):
        checks = [Agree(derived[k], formula.value) for k, formula in enumerate(formulas)]
        yield step(text + " Its entries would fill pages.", *zeros, *checks)
        return
    names = sheet.new_names(lines)
    checks = [Agree(derived[k], line.value, given=dict(sheet.given)) for k, line in enumerate(lines)]
    text += " Its entries" + ", adjoint rows aside," * any(x.adjoint() in fields for x in fields)
    text += " are" + " zero but for" * bool(zeros)
    yield step(text, *zeros, *checks, *(notation(*line) for line in lines), key="scattering")
    yield from names


def output_modes(sheet: Sheet) -> Iterator[Step]:
    """How the modes of the output fields are defined, and how their moments follow."""
    if not (lines := output_lines(sheet)):
        return
    yield step(
        r"""A mode of an output field is $@Z^{-1/2}$ times an integral of that field with a profile $@f$,
        where $@Z$ is the integral of $|@f|^2$, so that it has the commutator of a mode. A pulse takes
        $@f(s)\, @b_{\mathrm{out}}(s)$ from $s = 0$ to the time. A filter takes $@f(\tau)$ times the output
        a delay $\tau$ earlier, from $\tau = 0$ to its length $@{ell}$, or else to infinity. Here""",
        *(notation(*line) for line in lines),
        key="outputs",
    )
    yield step(
        r"""The integral $@z$ of a term $\mathrm{e}^{@r\,\tau}$ obeys $\dot{@z} = @r @z + @b_{\mathrm{out}}$,
        and that of any other profile $\dot{@z} = @f @b_{\mathrm{out}}$. It starts from zero when its window
        opens. Since $@b_{\mathrm{out}}$ is the input plus the port's jump operator, the modes and these
        integrals are one linear system, in which each input drives both. Its mean and its covariance give
        the joint state."""
    )
