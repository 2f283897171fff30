"""From linear Langevin equations to the master equation with the same drift, diffusion and drive.

A field b with the output b + L enters x' as [x, L] b^dag - [x, L^dag] b, which fixes L. A real white noise
is a Hermitian jump. What the ports leave of the drift is Sigma (H + K), with H symmetric and K antisymmetric.
H is the Hamiltonian. K is friction, which a jump and its adjoint at opposite rates give without diffusion.
"""

import warnings
from collections.abc import Mapping
from itertools import combinations, product
from typing import Any

import sympy as sp

from gaussym.errors import GaussymWarning, InputError
from gaussym.gaussian.operators.coefficients import parts
from gaussym.gaussian.operators.ladder import Mode, Modes
from gaussym.gaussian.operators.lindblad import checked_operator, lindblad_form
from gaussym.gaussian.operators.normal_order import cancels
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.result import written

INPUT_KEYS = ("occupation", "squeezing", "spectrum")
COLOURED = "a spectrum that depends on omega is coloured noise; only white noise is supported"
Jumps = list[tuple[sp.Expr, sp.Expr]]


def as_master_equation(equations: Any, inputs: Any, modes: Any) -> tuple[sp.Expr, Jumps, list[Port]]:
    """The Hamiltonian, the jumps and the ports; the arguments are those of `Generator.from_langevin`."""
    names = Modes(modes).names
    _check_tables(equations, inputs, names)
    everything = Modes([*names, *inputs])
    noises = [name for name, given in inputs.items() if "spectrum" in given]
    rows = _quadrature_rows(equations, names, everything, noises)
    own, total = [*map(Mode, names)], len(everything.names)
    x = sp.Matrix([*(mode.q for mode in own), *(mode.p for mode in own)])
    sigma = symplectic_form(len(own))
    ports, jumps, shaken = [], [], set()
    for k, (name, given) in enumerate(inputs.items(), len(own)):
        by_q, by_p = rows[:, k], rows[:, total + k]
        if name in noises:
            spectrum = _spectrum(name, given["spectrum"], everything, rows)
            jumps.append((spectrum, (by_q.T * sigma * x)[0]))
            shaken |= {i for i, entry in enumerate(by_q) if entry != 0}
        else:
            weights = sp.I * sigma * (by_q + sp.I * by_p) / sp.sqrt(2)
            ports.append(Port(name, _in_ladder_operators(weights, own), **given))
    drift = rows[:, : len(own)].row_join(rows[:, total : total + len(own)])
    rest = _real(drift - lindblad_form(0, [], names, ports).drift)
    _warn_of_commutators(rest, shaken, x)
    motion = -sigma * rest
    friction = _real((motion - motion.T) / 4)
    for i, j in combinations(range(x.rows), 2):
        if friction[i, j] != 0:
            jumps += [(sign * friction[i, j], x[i] + sign * sp.I * x[j]) for sign in (1, -1)]
    hamiltonian = x.T * _real((motion + motion.T) / 4) * x + rows[:, -1].T * sigma * x
    return hamiltonian[0], jumps, ports


def _check_tables(equations: Any, inputs: Any, modes: tuple[str, ...]) -> None:
    if not isinstance(equations, Mapping) or not isinstance(inputs, Mapping):
        raise InputError('the equations and the inputs are dictionaries, as in {"a": ...} and {"a_in": {}}')
    for name, given in inputs.items():
        if not isinstance(name, str) or name in modes:
            raise InputError(f"the input {name} needs a name, as a text, that no mode has")
        if not isinstance(given, Mapping) or not set(given) <= set(INPUT_KEYS):
            raise InputError(f"the input {name} needs a dictionary with keys among {', '.join(INPUT_KEYS)}")
        if "spectrum" in given and len(given) > 1:
            raise InputError(f"the input {name} is a real noise with a spectrum, or a field, but not both")
    keys = [str(key) for key in equations]
    spellings = {name: (name, str(Mode(name).dag), f"q_{name}", f"p_{name}") for name in modes}
    for key in keys:
        if not any(key in some for some in spellings.values()):
            raise InputError(f"there is an equation for {key}, which is neither a mode nor its q or p")
    for name, (a, adjoint, q, p) in spellings.items():
        found = sorted(key for key in keys if key in (a, adjoint, q, p))
        if found not in ([a], [adjoint], [p, q]):
            fault = f"equations for {', '.join(found)}" if found else "no equation"
            raise InputError(f"the mode {name} has {fault}; give one for {a}, or one each for {q} and {p}")


def _quadrature_rows(
    equations: Mapping[Any, Any], modes: tuple[str, ...], everything: Modes, noises: list[str]
) -> sp.Matrix:
    """A real row for each quadrature of the modes. Its columns are those of ``everything``, and the drive."""
    rows, adjoints = {}, {str(Mode(name).dag): name for name in modes}
    for key, given in equations.items():
        row = _coefficients(given, everything, noises, f"the equation for {key}")
        real, imaginary = (_real(factor * row) for factor in (1, -sp.I))
        if str(key) in modes:
            rows[f"q_{key}"], rows[f"p_{key}"] = sp.sqrt(2) * real, sp.sqrt(2) * imaginary
        elif name := adjoints.get(str(key)):
            rows[f"q_{name}"], rows[f"p_{name}"] = sp.sqrt(2) * real, -sp.sqrt(2) * imaginary
        elif all(map(cancels, imaginary)):
            rows[str(key)] = real
        else:
            raise InputError(
                f"the equation for {key} is not Hermitian, as that of a quadrature must be; an operator or "
                "a field b enters it together with dag(b), and a real noise with a real factor"
            )
    return sp.Matrix.vstack(*(rows[f"{kind}_{name}"] for kind in "qp" for name in modes))


def _coefficients(given: Any, everything: Modes, noises: list[str], subject: str) -> sp.Matrix:
    """The complex row of one right-hand side. A real noise counts as the q of a mode with its name."""
    real = {x: mode.q for mode in map(Mode, noises) for x in (mode.a, mode.dag)}
    terms = everything.terms(checked_operator(everything, given, subject).xreplace(real))
    for word, coefficient in terms.items():
        if len(word) > 1 and not cancels(coefficient):
            raise InputError(
                f"{subject} is not linear: it has the term {everything.order.describe(word, coefficient)}. "
                "Linearise it, or give the model by its hamiltonian, with linearize"
            )
    _, row, drive = everything.order.in_quadratures({w: c for w, c in terms.items() if len(w) <= 1})
    return sp.Matrix([[*row, drive]])


def _spectrum(name: str, given: Any, everything: Modes, rows: sp.Matrix) -> sp.Expr:
    """The strength S of a noise with <xi(t) xi(0) + xi(0) xi(t)>/2 = S delta(t)."""
    spectrum = checked_operator(everything, given, f"the spectrum of {name}")
    if not spectrum.is_commutative or not cancels(parts(spectrum)[1]) or spectrum.is_negative:
        raise InputError(f"the spectrum of {name} must be a real number that is not negative, not {spectrum}")
    if {"omega", "ω"} & set(map(str, spectrum.free_symbols - rows.free_symbols)):
        raise InputError(f"the input {name}: {COLOURED}")
    return spectrum


def _real(matrix: sp.Matrix) -> sp.Matrix:
    return matrix.applyfunc(lambda entry: parts(entry)[0])


def _in_ladder_operators(weights: sp.Matrix, modes: list[Mode]) -> sp.Expr:
    """The sum of the quadratures with these weights."""
    terms = []
    for k, mode in enumerate(modes):
        for sign, operator in ((-1, mode.a), (1, mode.dag)):
            real, imaginary = parts((weights[k] + sign * sp.I * weights[len(modes) + k]) / sp.sqrt(2))
            terms.append(sp.factor_terms(real + sp.I * imaginary) * operator)
    return sp.Add(*terms)


def _warn_of_commutators(rest: sp.Matrix, shaken: set[int], x: sp.Matrix) -> None:
    """The drift R that no field accounts for changes [x, x^T] at the rate i (R Sigma + Sigma R^T).

    Friction among the ``shaken`` quadratures, which a real noise drives, is that of Brownian motion. Such a
    noise does not commute with itself, and so restores the commutators.
    """
    sigma, frictionless = symplectic_form(x.rows // 2), sp.Matrix(rest)
    for place in product(shaken, repeat=2):
        frictionless[place] = 0
    change, unexplained = (_real(R * sigma + sigma * R.T) for R in (rest, frictionless))
    faults = [
        f"d[{x[i]}, {x[j]}]/dt = {written(sp.I * change[i, j])}"
        for i, j in combinations(range(x.rows), 2)
        if not (cancels(change[i, j]) or cancels(unexplained[i, j]))
    ]
    if faults:
        warnings.warn(
            f"the equations do not keep the commutators: at first {', '.join(faults)}, in place of 0. "
            "A decay -kappa a goes with sqrt(2 kappa) a_in, and a coupling with its counterpart in the other "
            "equation. Inputs in the vacuum have to be typed too. The equations are solved as typed, but "
            "occupations and output spectra rest on the commutators, and will be wrong",
            GaussymWarning,
            stacklevel=4,
        )
