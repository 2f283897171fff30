"""From linear Langevin equations to the master equation with the same drift, diffusion and drive.

A field b with the output b + L enters x' as [x, L] b^dag - [x, L^dag] b, which fixes L. A real white noise
is a Hermitian jump. What the ports leave of the drift is Sigma (H + K), with H symmetric and K antisymmetric.
H is the Hamiltonian. K is friction, which a jump and its adjoint at opposite rates give without diffusion.
A classical variable z is the q of one more mode, as in `lindblad`; a coloured noise brings its own variables.
"""

import warnings
from collections.abc import Mapping
from itertools import combinations, product
from typing import Any

import sympy as sp

from gaussym.errors import GaussymWarning, InputError
from gaussym.gaussian.operators.coefficients import parts
from gaussym.gaussian.operators.coloured_noise import NoiseFilter, noise_filter
from gaussym.gaussian.operators.ladder import Mode, Modes, as_real
from gaussym.gaussian.operators.lindblad import checked_operator, lindblad_form
from gaussym.gaussian.operators.normal_order import cancels, cartesian
from gaussym.gaussian.operators.polynomial_equations import nonlinear_part, normal_ordered
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.operators.typed_equations import FREQUENCY, TypedEquations, TypedJumps
from gaussym.gaussian.phase_space.mode_names import NoiseVariable, kept_rows, variable_names
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.phase_space.variables import fresh_symbol, quadrature_names
from gaussym.result import written

INPUT_KEYS = ("occupation", "squeezing", "spectrum")
#: The names of the frequency in a spectrum. One that the equations use is a parameter.
FREQUENCIES = ("omega", "ω", "Omega", "Ω")
Jumps = list[tuple[sp.Expr, sp.Expr]]
#: A time derivative: the coefficient of each quadrature by its name, and that of `_DRIVE`.
Row = dict[str, sp.Expr]
_DRIVE = "1"


def as_master_equation(
    equations: Any, inputs: Any, modes: Any, variables: Any = (), linearize: bool = False
) -> tuple[sp.Expr, Jumps, list[Port], tuple[str, ...]]:
    """The Hamiltonian, the jumps, the ports and the variables, with those that coloured noises bring.

    The arguments are those of `Generator.from_langevin`.
    """
    names = Modes(modes).names
    variables = variable_names(variables, names)
    _check_tables(equations, inputs, names, variables)
    everything = Modes([*names, *variables, *inputs])
    noises = [name for name, given in inputs.items() if "spectrum" in given]
    nonlinear, linear = nonlinear_part(equations, names, everything) if linearize else (0, equations)
    rows = _quadrature_rows(linear, names, variables, everything, noises)
    rates = dict(zip(quadrature_names(names, [f"q_{z}" for z in variables]), rows, strict=True))
    symbols, whites = sp.Tuple(*(c for row in rows for c in row.values())).free_symbols, []
    spectra = {}
    for name in noises:
        made, spectra[Mode(name).a] = _filter(name, inputs[name]["spectrum"], everything, symbols)
        taken = {*everything.names, *variables, *map(str, symbols)}
        more = [NoiseVariable(fresh_symbol([f"{name}_{k + 1}"], taken).name) for k in range(made.drift.rows)]
        whites += _add_filter(rates, f"q_{name}", made, [f"q_{z}" for z in more])
        variables += tuple(more)
    own = [*map(Mode, (*names, *variables))]
    x, sigma = sp.Matrix([*(mode.q for mode in own), *(mode.p for mode in own)]), symplectic_form(len(own))

    def column(source: str) -> sp.Matrix:
        return sp.Matrix([rates.get(y.name, {}).get(source, 0) for y in x])

    ports = []
    for name in (name for name in inputs if name not in noises):
        weights = sp.I * sigma * (column(f"q_{name}") + sp.I * column(f"p_{name}")) / sp.sqrt(2)
        ports.append(Port(name, _in_ladder_operators(weights, own, len(names)), **inputs[name]))
    jumps = TypedJumps((strength, (column(source).T * sigma * x)[0]) for strength, source in whites)
    letters = {str(y): y for y in everything.order.letters}
    typed = [(letters[str(key)], everything.own(rate)) for key, rate in equations.items()]
    jumps.typed = TypedEquations(sp.Tuple(*typed), sp.Tuple(*spectra.items()), sp.Tuple())
    shaken = {i for _, source in whites for i, entry in enumerate(column(source)) if entry != 0}
    rest = _real(sp.Matrix.hstack(*(column(y.name) for y in x)) - lindblad_form(0, [], own, ports).drift)
    _warn_of_commutators(rest, shaken, x, names, variables)
    motion = sp.Matrix(-sigma * rest)
    for k in range(len(names), len(own)):  # the equation of p_z is free, and is chosen to need no friction
        motion[k, :] = motion[:, k].T
    friction = _real((motion - motion.T) / 4)
    for i, j in combinations(range(x.rows), 2):
        if friction[i, j] != 0:
            jumps += [(sign * friction[i, j], x[i] + sign * sp.I * x[j]) for sign in (1, -1)]
    hamiltonian = x.T * _real((motion + motion.T) / 4) * x + column(_DRIVE).T * sigma * x
    whole = normal_ordered(hamiltonian[0] + nonlinear, Modes(own), least=1) if linearize else hamiltonian[0]
    return whole, jumps, ports, variables


def _add_filter(
    rates: dict[str, Row], noise: str, made: NoiseFilter, own: list[str]
) -> list[tuple[sp.Expr, str]]:
    """Put a filter in place of a noise in the ``rates``; return the strengths and names of its sources."""
    sources = [f"{noise} {k}" for k in range(len(made.sources))]
    for row in rates.values():
        weight = row.pop(noise, sp.S.Zero)
        row |= dict.fromkeys(own[:1], weight)
        row |= {name: weight * direct for name, (*_, direct) in zip(sources, made.sources, strict=True)}
    for k, z in enumerate(own):
        entries = [*made.drift[k, :], *(column[k] for _, column, _ in made.sources)]
        rates[z] = dict(zip([*own, *sources], entries, strict=True))
    return [(strength, name) for name, (strength, *_) in zip(sources, made.sources, strict=True)]


def _check_tables(equations: Any, inputs: Any, modes: tuple[str, ...], variables: tuple[str, ...]) -> None:
    if not isinstance(equations, Mapping) or not isinstance(inputs, Mapping):
        raise InputError('the equations and the inputs are dictionaries, as in {"a": ...} and {"a_in": {}}')
    for name, given in inputs.items():
        if not isinstance(name, str) or name in modes + variables:
            raise InputError(f"the input {name} needs a name, as a text, that no mode or variable has")
        if not isinstance(given, Mapping) or not set(given) <= set(INPUT_KEYS):
            raise InputError(f"the input {name} needs a dictionary with keys among {', '.join(INPUT_KEYS)}")
        if "spectrum" in given and len(given) > 1:
            raise InputError(f"the input {name} is a real noise with a spectrum, or a field, but not both")
    keys = [str(key) for key in equations]
    spellings = {name: (name, str(Mode(name).dag), f"q_{name}", f"p_{name}") for name in modes}
    for key in keys:
        if not any(key in some for some in (*spellings.values(), variables)):
            raise InputError(f"there is an equation for {key}, which is no mode, q or p of one, or variable")
    for name in variables:
        if keys.count(name) != 1:
            raise InputError(f"the variable {name} needs one equation, and has {keys.count(name)}")
    for name, (a, adjoint, q, p) in spellings.items():
        found = sorted(key for key in keys if key in (a, adjoint, q, p))
        if found not in ([a], [adjoint], [p, q]):
            fault = f"equations for {', '.join(found)}" if found else "no equation"
            raise InputError(f"the mode {name} has {fault}; give one for {a}, or one each for {q} and {p}")


def _quadrature_rows(
    equations: Mapping[Any, Any],
    modes: tuple[str, ...],
    variables: tuple[str, ...],
    everything: Modes,
    noises: list[str],
) -> list[Row]:
    """The time derivatives of (q, p, z), in the quadratures of ``everything``."""
    rows, adjoints = {}, {str(Mode(name).dag): name for name in modes}
    for key, given in equations.items():
        row = _coefficients(given, everything, [*variables, *noises], f"the equation for {key}")
        real, imaginary = (_real(factor * row) for factor in (1, -sp.I))
        if str(key) in modes:
            rows[f"q_{key}"], rows[f"p_{key}"] = sp.sqrt(2) * real, sp.sqrt(2) * imaginary
        elif name := adjoints.get(str(key)):
            rows[f"q_{name}"], rows[f"p_{name}"] = sp.sqrt(2) * real, -sp.sqrt(2) * imaginary
        elif all(map(cancels, imaginary)):
            rows[str(key)] = real
        else:
            raise InputError(
                f"the equation for {key} is not Hermitian, as that of a quadrature or a variable must be; "
                "an operator or a field b enters with dag(b), and a real noise with a real factor"
            )
    columns = [*quadrature_names(everything.names), _DRIVE]
    return [dict(zip(columns, rows[name], strict=True)) for name in quadrature_names(modes, variables)]


def _coefficients(given: Any, everything: Modes, real: list[str], subject: str) -> sp.Matrix:
    """The complex row of one right-hand side, in which these names are ``real``."""
    terms = everything.terms(checked_operator(everything, given, subject).xreplace(as_real(real)))
    for word, coefficient in terms.items():
        if len(word) > 1 and not cancels(coefficient):
            raise InputError(
                f"{subject} is not linear: it has the term {everything.order.describe(word, coefficient)}. "
                "Expand it about the mean field, with linearize = true in a file or linearize=True in Python"
            )
    _, row, drive = everything.order.in_quadratures({w: c for w, c in terms.items() if len(w) <= 1})
    return sp.Matrix([[*row, drive]])


def _filter(
    name: str, given: Any, everything: Modes, parameters: set[sp.Symbol]
) -> tuple[NoiseFilter, sp.Expr]:
    """A noise's filter, and its spectrum: the Fourier transform of <xi(t) xi(0) + xi(0) xi(t)>/2."""
    spectrum = checked_operator(everything, given, f"the spectrum of {name}")
    if not spectrum.is_commutative or not cancels(parts(spectrum)[1]) or spectrum.is_negative:
        raise InputError(f"the spectrum of {name} must be a real number that is not negative, not {spectrum}")
    free = {x.name: x for x in spectrum.free_symbols - parameters}
    names = FREQUENCIES if any(x.name in FREQUENCIES[:2] for x in parameters) else FREQUENCIES[:2]
    omega = next((free[x] for x in names if x in free), None)
    for x in (x for x in parameters if x.name in FREQUENCIES[:2] and omega is None):
        if any(y.has(x**2) for y in sp.denom(spectrum).atoms(sp.Add)):
            message = f"the noise {name} is white, since {x} is a parameter; write Omega for the frequency"
            warnings.warn(message, GaussymWarning, stacklevel=4)
    try:
        return noise_filter(spectrum, omega), spectrum.xreplace({omega: FREQUENCY})
    except InputError as problem:
        raise InputError(f"the input {name}: {problem}") from None


def _real(matrix: sp.Matrix) -> sp.Matrix:
    return matrix.applyfunc(lambda entry: parts(entry)[0])


def _in_ladder_operators(weights: sp.Matrix, modes: list[Mode], count: int) -> sp.Expr:
    """The sum of the quadratures with these weights. After so many modes come variables, with p_z alone."""
    terms = [cartesian(weights[len(modes) + k]) * modes[k].p for k in range(count, len(modes))]
    for k, mode in enumerate(modes[:count]):
        for sign, operator in ((-1, mode.a), (1, mode.dag)):
            weight = cartesian((weights[k] + sign * sp.I * weights[len(modes) + k]) / sp.sqrt(2))
            terms.append(sp.factor_terms(weight) * operator)
    return sp.Add(*terms)


def _warn_of_commutators(
    rest: sp.Matrix, shaken: set[int], x: sp.Matrix, modes: tuple[str, ...], variables: tuple[str, ...]
) -> None:
    """The drift R that no field accounts for changes [x, x^T] at the rate i (R Sigma + Sigma R^T).

    Friction among the ``shaken`` quadratures, which a real noise drives, is that of Brownian motion. Such a
    noise does not commute with itself, and so restores the commutators. So does the noise of a variable that
    reads a mode, which is the imprecision of a measurement.
    """
    sigma, frictionless = symplectic_form(x.rows // 2), sp.Matrix(rest)
    for place in product(shaken, repeat=2):
        frictionless[place] = 0
    for k in shaken & set(range(len(modes), x.rows // 2)):
        frictionless[k, :] = 0 * rest[k, :]
    change, unexplained = (_real(R * sigma + sigma * R.T) for R in (rest, frictionless))
    places = zip(quadrature_names(modes, variables), kept_rows(len(modes), len(variables)), strict=True)
    faults = [
        f"d[{first}, {second}]/dt = {written(sp.I * change[i, j])}"
        for (first, i), (second, j) in combinations(places, 2)
        if not (cancels(change[i, j]) or cancels(unexplained[i, j]))
    ]
    if faults:
        warnings.warn(
            f"the equations do not keep the commutators: at first {', '.join(faults)}, in place of 0. "
            "A decay -kappa a goes with sqrt(2 kappa) a_in, and a coupling with its counterpart in the other "
            "equation. Inputs in the vacuum have to be typed too. "
            + "A variable reads a mode through an output, such as a_in - sqrt(2 kappa) a. "
            * bool(variables)
            + "The equations are solved as typed, but "
            "occupations and output spectra rest on the commutators, and will be wrong",
            GaussymWarning,
            stacklevel=4,
        )
