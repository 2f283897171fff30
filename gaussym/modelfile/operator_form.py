"""A generator given by a Hamiltonian and jump operators, or by Langevin equations."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp

from gaussym.errors import GaussymWarning, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.generator import Generator, linearize
from gaussym.gaussian.operators.ladder import Modes
from gaussym.gaussian.operators.langevin import FREQUENCIES, INPUT_KEYS, as_master_equation
from gaussym.gaussian.operators.non_hermitian import master_equation
from gaussym.gaussian.operators.ports import PORT_KEYS, Port
from gaussym.gaussian.protocol.pattern import Range, Term, term_of
from gaussym.modelfile import budget
from gaussym.modelfile.declarations import members
from gaussym.modelfile.field_values import read_expression
from gaussym.modelfile.file_keys import Fields, check_keys, inside, table_of
from gaussym.modelfile.language.builtin_calls import call
from gaussym.modelfile.language.limits import check_size
from gaussym.modelfile.language.repeated import copies
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import match, visible

_THERMAL = ("temperature", "frequency")
HAMILTONIANS = ("hamiltonian", "effective_hamiltonian")


def read_operators(fields: Fields, scope: Scope) -> Callable[..., Model]:
    """Read the operators, and return a function that builds the model from its name and its parameters."""
    hamiltonian, effective = (_hamiltonian(fields, key, scope) for key in HAMILTONIANS)
    jumps = [(x.rate, x.operator) for x in _jumps(fields, scope)]
    if effective != 0:
        with inside("effective_hamiltonian"):
            budget.check_hamiltonian(effective, Modes(scope.modes))
            hermitian, jumps = master_equation(effective, jumps, scope.modes)
        hamiltonian += hermitian
    ports = [_port(name, given, scope) for name, given in table_of(fields, "ports").items()]
    return partial(_from_operators, _builder(fields), hamiltonian, jumps, ports, scope.modes)


def _builder(fields: Fields) -> Callable[..., Generator]:
    if not isinstance(nonlinear := fields.get("linearize", False), bool):
        raise InputError("linearize is true or false, without quotes")
    return linearize if nonlinear else Generator.from_lindblad


def read_equations(fields: Fields, scope: Scope) -> Callable[..., Model]:
    """Like `read_operators`, for the tables [equations] and [inputs]."""
    tables, equations, build = table_of(fields, "inputs"), {}, _builder(fields)
    with inside("variables"):
        variables = [] if fields.get("variables", []) == [] else members(fields["variables"], scope)
        for name in variables:
            scope.declare_operator(name)
    with inside("inputs"):
        for name in tables:
            scope.declare_operator(name)
    # The frequency is omega or, if that is declared, Omega. Equations and other entries may not use it.
    spelled = "Omega" if any(map(scope.is_declared, FREQUENCIES[:2])) else "omega"
    frequency = sp.Dummy("omega", real=True)
    if any(isinstance(x, dict) and "spectrum" in x for x in tables.values()):
        scope.define(spelled, lambda: frequency, implied=True)
    inputs = {name: _input(given, f"inputs.{name}", scope) for name, given in tables.items()}
    for key, given in table_of(fields, "equations").items():
        field = f"equations.{visible(key)}"
        if (operator := read_expression(key, field, scope)) in equations:
            raise InputError(f"{field}: there are two equations for {operator}")
        equations[operator] = read_expression(given, field, scope)
    with inside("equations"):
        _check_frequency(spelled, frequency, equations, inputs)
        budget.check_jumps([(sp.S.One, x) for x in equations.values()], Modes([*scope.modes, *scope.others]))
        H, jumps, ports, every = as_master_equation(
            equations, inputs, scope.modes, variables, build is linearize
        )
    return partial(_from_operators, build, H, jumps, ports, scope.modes, variables=every)


def _check_frequency(
    spelled: str, frequency: sp.Symbol, equations: dict[Any, Any], inputs: dict[str, Any]
) -> None:
    """The frequency of the spectra is no parameter, and a parameter is not their frequency."""
    spectra = sp.Tuple(*(x["spectrum"] for x in inputs.values() if "spectrum" in x))
    others = sp.Tuple(
        *equations.values(), *(y for x in inputs.values() if "spectrum" not in x for y in x.values())
    )
    if others.has(frequency):
        raise InputError(f"undeclared name '{spelled}'; declare it in [parameters]")
    for x in spectra.free_symbols - sp.Tuple(*equations.values()).free_symbols:
        if x.name in (FREQUENCIES if spelled != "omega" else ()) and x != frequency:
            raise InputError(
                f"{x} is the frequency of a spectrum, so leave it out of [parameters]; or rename it"
            )


def _input(given: Any, field: str, scope: Scope) -> dict[str, sp.Expr]:
    if not isinstance(given, dict):
        raise InputError(f'{field}: expected {{}} for a field, or {{spectrum = "..."}} for a real noise')
    check_keys(given, (*INPUT_KEYS, *_THERMAL), field)
    return _field_values(given, field, scope)


def _hamiltonian(fields: Fields, key: str, scope: Scope) -> sp.Expr:
    given = fields.get(key, 0)
    if not isinstance(given, list):
        return read_expression(0 if given == "" else given, key, scope)
    total = sp.Add(*(read_expression(term, f"{key}[{k}]", scope) for k, term in enumerate(given, 1)))
    with inside(key):
        return check_size(total)


def _jumps(fields: Fields, scope: Scope) -> list[Term]:
    given, jumps = fields.get("jumps", []), []
    for k, entry in enumerate(given if isinstance(given, list) else [given], 1):
        with inside(field := f"jumps[{k}]"):
            several = list(copies("", entry, scope))
        for _, jump, ranges in several:
            if isinstance(jump, dict | list):
                jump = _checked_keys(jump, ("rate", "operator", "for"), field)
                rate = read_expression(jump.get("rate", 1), f"{field}.rate", scope)
                operator = read_expression(jump["operator"], f"{field}.operator", scope)
            else:
                rate, operator = sp.S.One, read_expression(jump, field, scope)
            jumps.append(Term("jump", ranges, operator, rate))
    return jumps


def read_terms(fields: Fields, scope: Scope) -> tuple[Term, ...]:
    """The terms of a lattice, read in a scope in which the indices stay symbols."""
    terms = [x for key in HAMILTONIANS for x in _summands(Term(key, (), _hamiltonian(fields, key, scope)))]
    terms += _jumps(fields, scope)
    for key, given in table_of(fields, "ports").items():
        for name, entry, ranges in copies(key, given, scope):
            terms.append(term_of("port", ranges, _port(name, entry, scope)))
    return tuple(terms)


def _summands(term: Term) -> list[Term]:
    """One term for each sum, and one for what stands outside all sums."""
    terms, rest = [], []
    for part in sp.Add.make_args(term.operator):
        factors, operators = part.args_cnc()
        inner, factor = sp.Mul(*operators), sp.Mul(*factors)
        limits = inner.limits if isinstance(inner, sp.Sum) else ()
        ranges = (*term.ranges, *(Range(*x) for x in reversed(limits)))
        if limits and len({x.symbol for x in ranges}) == len(ranges):
            terms += _summands(Term(term.kind, ranges, factor * inner.function))
        elif inner.is_Add and inner.has(sp.Sum):
            terms += _summands(term._replace(operator=sp.Add(*(factor * x for x in inner.args))))
        else:
            rest.append(part)
    return terms + [term._replace(operator=sp.Add(*rest))] * (sp.Add(*rest) != 0)


def _checked_keys(given: Any, keys: tuple[str, ...], field: str) -> dict[str, Any]:
    """The table of a jump or a port, which must have an operator."""
    expected = f'{field}: expected {{rate = "...", operator = "..."}}'
    if not isinstance(given, dict):
        raise InputError(f"{expected}, got {'a list' if isinstance(given, list) else visible(repr(given))}")
    check_keys(given, keys, field)
    if "operator" not in given:
        raise InputError(f"{expected}, but the operator is missing")
    return given


def _port(name: str, given: Any, scope: Scope) -> Port:
    field = f"ports.{visible(name)}"
    if name in PORT_KEYS and not isinstance(given, dict):
        raise InputError(f'{field}: a port needs a name, as in line = {{operator = "a", rate = "kappa"}}')
    given = _checked_keys(given, (*PORT_KEYS, *_THERMAL, "for"), field)
    return Port(name, **_field_values(given, field, scope))


def _field_values(given: dict[str, Any], field: str, scope: Scope) -> dict[str, sp.Expr]:
    """The entries of a port or an input, with a temperature and a frequency turned into an occupation."""
    values = {k: read_expression(x, f"{field}.{k}", scope, units=k in _THERMAL) for k, x in given.items()}
    if thermal := [values.pop(key) for key in _THERMAL if key in values]:
        with inside(field):
            if len(thermal) < 2 or "occupation" in values:
                raise InputError("give either the occupation, or both the temperature and the frequency")
            values["occupation"] = _thermal_occupation(thermal[0], thermal[1], scope)
    return values


def _thermal_occupation(temperature: sp.Expr, frequency: sp.Expr, scope: Scope) -> sp.Expr:
    """The Bose factor at a temperature in kelvin and an angular frequency in rad/s."""
    if temperature.is_nonnegative is False or frequency.is_positive is False:
        raise InputError("the temperature must be positive or zero, and the frequency positive")
    if temperature.is_zero:
        return sp.S.Zero
    hbar, k_B = (scope.getter(name)() for name in ("hbar_SI", "kB_SI"))
    return call("bose", [hbar * frequency / (k_B * temperature)])


def _from_operators(
    build: Callable[..., Generator],
    hamiltonian: sp.Expr,
    jumps: list[tuple[sp.Expr, sp.Expr]],
    ports: list[Port],
    modes: list[str],
    **options: Any,
) -> Generator:
    system = Modes([*modes, *options.get("variables", ())])
    symbols = [x.name for x in hamiltonian.free_symbols if x.is_commutative]
    with inside("hamiltonian"):
        budget.check_hamiltonian(hamiltonian, system)
    with inside("jumps"):
        budget.check_jumps(jumps, system)
    with inside("ports"):
        # Stand-ins as large as the jumps of the ports, which take work to find.
        sizes = [(x.rate * (1 + x.occupation + x.squeezing**2), x.operator) for x in ports]
        budget.check_jumps(jumps + sizes if ports else [], system)
    if hbar := match("hbar", symbols) or match("ħ", symbols):
        warnings.warn(
            f"{hbar} is declared, so it stays in the drift: the Hamiltonian is not divided by it. Leave it "
            "out of [parameters], and it is 1",
            GaussymWarning,
            stacklevel=2,
        )
    try:
        return build(hamiltonian, jumps, modes, ports=ports, **options)
    except InputError as problem:
        if "not Hermitian" in str(problem) and (units := sorted({"I", "i"} & set(symbols))):
            raise InputError(f"{problem}. Here {units[0]} is a parameter; the imaginary unit is 1j") from None
        raise
