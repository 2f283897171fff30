"""From a quadratic Hamiltonian and linear jump operators to drift, diffusion and drive.

With the Hamiltonian x^T H x/2 - f^T x and the jumps L = C x in the master equation
rho' = -i[H, rho] + sum(L rho L^dag - {L^dag L, rho}/2),

    A = Sigma (H + Im C^dag C),    D = Sigma Re(C^dag C) Sigma^T,    u = -Sigma f.

These are Eqs. 14 and 15 of Quintela Rodriguez, "Exceptional points in Gaussian channels", where u
is printed with the other sign.

A classical variable z is the q of one more mode. A term p_z g in the Hamiltonian adds g to z', and a jump p_z
adds white noise. The rows and columns of p_z are left out of A, D and u, so that z acts without a reaction.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.rings.zero import decide
from gaussym.algebra.sparse import from_entries, mapped
from gaussym.errors import InputError
from gaussym.gaussian.operators.coefficients import Envelopes, conjugate, parts, real_where
from gaussym.gaussian.operators.ladder import Mode, Modes, quadratic_form
from gaussym.gaussian.operators.normal_order import MOST_DEGREE, Terms, cancels, cartesian
from gaussym.gaussian.operators.ports import Port, listed_ports
from gaussym.gaussian.operators.typed_equations import TypedEquations, TypedJumps
from gaussym.gaussian.phase_space.mode_names import kept_rows, variable_names
from gaussym.result import Formula, Result, written


class AddedJump(NamedTuple):
    """A jump that stands for loss or gain in an effective Hamiltonian."""

    rate: sp.Expr
    operator: sp.Expr


@dataclass(frozen=True)
class LindbladForm(Result):
    """A master equation, as it was understood, and its matrices in x = (q1..qN, p1..pN).

    Attributes
    ----------
    hamiltonian, jumps
        In the operators of `Mode`. A jump given with a rate appears as sqrt(rate) times its operator.
    H, f
        The Hamiltonian is x^T H x/2 - f^T x. The drive caused by constant terms of jumps is in f.
    C, gram
        The rows of C are the jumps, and gram is C^dag C. A rate enters gram with its sign.
    condition
        Where the roots and logarithms in the coefficients are real, as they were taken to be, and
        the ports are physical.
    ports, unnamed
        The inputs: the ports, and the jumps that were given, as vacuum ports without a name whose rates may
        have either sign. ``jumps`` and the matrices hold both.
    time
        The symbol of the time, if the coefficients were read with one.
    added
        The places in ``jumps`` of those that an effective Hamiltonian brought.
    variables
        The classical variables. H, f, C and gram have rows for (q, z, p, p_z), and the rest for (q, p, z).
    typed
        The Langevin equations from which all this was made, if any.
    """

    modes: tuple[str, ...]
    hamiltonian: sp.Expr
    jumps: tuple[sp.Expr, ...]
    H: sp.ImmutableMatrix
    f: sp.ImmutableMatrix
    C: sp.ImmutableMatrix
    gram: sp.ImmutableMatrix
    drift: sp.ImmutableMatrix
    diffusion: sp.ImmutableMatrix
    drive: sp.ImmutableMatrix
    condition: Boolean
    ports: tuple[Port, ...] = ()
    unnamed: tuple[Port, ...] = ()
    time: sp.Expr = sp.S.Zero
    added: tuple[int, ...] = ()
    variables: tuple[str, ...] = ()
    typed: TypedEquations | None = None

    def coupling(self, operator: sp.Expr) -> tuple[sp.MatrixBase, sp.MatrixBase]:
        """For a jump w^T x, the columns w, which its output reads, and Sigma w, which its input drives."""
        w = quadratic_form(operator, [*self.modes, *self.variables])[1]
        rows = kept_rows(len(self.modes), len(self.variables))
        return w[rows, :], _sigma(w)[rows, :]

    def in_quadratures(self, port: Port) -> tuple[sp.MatrixBase, sp.MatrixBase, sp.MatrixBase]:
        """C, B and N. The input y has the covariance N, adds r B y to x', and leaves as y + r C x.

        Here y are the two quadratures of the port's field, and r is the root of its rate.
        """
        read, driven = (sp.Matrix([parts(sp.sqrt(2) * x) for x in w]) for w in self.coupling(port.operator))
        (x, y), N = parts(port.squeezing), port.occupation + sp.S.Half
        return read.T, driven * sp.Matrix([[0, 1], [-1, 0]]), sp.Matrix([[N + x, y], [y, N - x]])

    def formulas(self) -> list[Formula]:
        jumps = [Formula(sp.Symbol(f"L_{k}"), jump) for k, jump in enumerate(self.jumps, 1)]
        assumed = [] if self.condition is sp.true else [Formula("holds where", self.condition)]
        return [Formula(sp.Symbol("H"), self.hamiltonian), *jumps, *assumed]

    def given_jumps(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """The pairs (rate, operator) that are no ports, as `lindblad_form` takes them."""
        pairs = [(x.rate, x.operator) for x in self.unnamed]
        return [AddedJump(*pair) if k in self.added else pair for k, pair in enumerate(pairs)]

    def added_jumps(self) -> list[Formula]:
        """The rate and the operator of each jump that an effective Hamiltonian brought."""
        lines = []
        for k, jump in enumerate((self.unnamed[place] for place in self.added), 1):
            lines += [Formula(f"added jump {k}", jump.operator), Formula(f"rate {k}", jump.rate)]
        return lines

    def subs(self, values: Mapping[sp.Expr, sp.Expr]) -> "LindbladForm":
        """The form with symbols replaced all at once; refused where its `condition` fails."""
        ports, unnamed = (tuple(port.subs(values) for port in some) for some in (self.ports, self.unnamed))
        for port in ports:
            with suppress(TypeError):  # what is not real fails a clause below
                port.condition()
        for clause in sp.And.make_args(self.condition):
            try:
                there = at_values(clause, values)
            except TypeError:  # SymPy will not compare a number that is not real
                there = sp.false
            if not there.free_symbols and not decide(there):
                raise InputError(
                    f"the Hamiltonian and the jumps need {written(clause)}, which fails at these values"
                )
        whole = [field.name for field in fields(self) if isinstance(getattr(self, field.name), sp.Basic)]
        changed = {name: at_values(getattr(self, name), values) for name in whole}
        jumps = tuple(at_values(x, values) for x in self.jumps)
        typed = self.typed and self.typed.subs(values)
        return replace(self, jumps=jumps, ports=ports, unnamed=unnamed, typed=typed, **changed)

    def undriven(self) -> "LindbladForm":
        """The same without the linear terms of the Hamiltonian, and without the constants of the jumps."""
        modes = [*map(Mode, (*self.modes, *self.variables))]
        operators = [x for mode in modes for x in (mode.a, mode.dag, mode.q, mode.p)]

        def even(term: sp.Expr) -> sp.Expr:
            mirrored = term.xreplace({x: -x for x in operators})
            return term if sp.expand(term - mirrored) == 0 else sp.expand((term + mirrored) / 2)

        def linear(port: Port) -> Port:
            return replace(port, operator=port.operator - port.operator.xreplace(dict.fromkeys(operators, 0)))

        H = sp.Add(*map(even, sp.Add.make_args(self.hamiltonian)))
        jumps = replace(self, unnamed=tuple(map(linear, self.unnamed))).given_jumps()
        return lindblad_form(H, jumps, self.modes, [*map(linear, self.ports)], self.time, self.variables)

    def with_motion(self, drift: sp.MatrixBase, drive: sp.MatrixBase) -> "LindbladForm":
        """The same inputs, with the Hamiltonian that gives this drift and this drive."""
        jumps, modes = self.given_jumps(), [*map(Mode, (*self.modes, *self.variables))]
        bath = lindblad_form(0, jumps, self.modes, self.ports, None, self.variables)
        x = sp.Matrix([*(mode.q for mode in modes), *(mode.p for mode in modes)])
        P = sp.eye(x.rows)[:, kept_rows(len(self.modes), len(self.variables))]
        known, f = _cancelled(_sigma(P * (bath.drift - drift) * P.T)), _sigma(P * (drive - bath.drive))
        H = sp.Matrix(*known.shape, lambda i, j: known[i, j] if known[i, j] != 0 else known[j, i])
        hamiltonian = (x.T * H * x / 2 - f.T * x)[0]
        return lindblad_form(hamiltonian, jumps, self.modes, self.ports, None, self.variables)


def lindblad_form(
    H: Any, jumps: Any, modes: Any, ports: Any = None, time: Any = None, variables: Any = ()
) -> LindbladForm:
    """Read off the matrices of a Gaussian master equation.

    Parameters
    ----------
    H
        A Hermitian operator, at most quadratic once commutation has cancelled what it can.
    jumps
        Operators linear in the modes, perhaps with a constant term, or pairs (rate, operator).
    modes
        As for `Modes`.
    ports
        As for `listed_ports`.
    time
        The symbol of the time or its name, if there is one. Pulse shapes then stay as they were written.
    variables
        The names of classical variables.
    """
    system, shapes = Modes(modes), Envelopes(None if time is None else str(time))
    names = system.names
    if variables := variable_names(variables, names):
        system = Modes([*names, *variables])
    hamiltonian = checked_operator(system, 0 if H is None else H, "the Hamiltonian")
    terms = {word: shapes.hidden(x) for word, x in _hermitian_terms(system, hamiltonian).items()}
    W, w, _ = system.order.in_quadratures(terms)
    typed, jumps = jumps.typed if isinstance(jumps, TypedJumps) else None, listed_jumps(jumps)
    rated = [_rated(system, jump, f"jump {k}") for k, jump in enumerate(jumps, 1)]
    unnamed = tuple(Port("", jump, rate) for rate, jump in rated)
    named = tuple(_port(system, port) for port in listed_ports(ports))
    physical = sp.And(*(port.condition() for port in named))
    given = [hamiltonian, *(x for port in (*unnamed, *named) for x in port.expressions)]
    rated += [jump for port in named for jump in port.jumps()]
    rows = [(rate, _row(system, jump, f"jump {k}")) for k, (rate, jump) in enumerate(rated, 1)]
    size = 2 * len(system.names)
    real, imaginary, pushed = _dissipation(rows, size, shapes)
    found = W, real, imaginary, _cancelled(pushed - w), _cancelled(W + imaginary)
    W, real, imaginary, f, motion = map(shapes.shown, found)
    kept = kept_rows(len(names), len(variables))
    roots = {(k, j[0]): sp.sqrt(rate) * x for k, (rate, row) in enumerate(rows) for j, x in row.items() if j}
    return LindbladForm(
        modes=names,
        hamiltonian=hamiltonian,
        jumps=tuple(sp.sqrt(rate) * jump for rate, jump in rated),
        H=W,
        f=f,
        C=from_entries(len(rows), size, roots),
        gram=real + sp.I * imaginary,
        drift=_sigma(motion)[kept, kept],
        diffusion=_sigma(_sigma(real).T)[kept, kept],
        drive=-_sigma(f)[kept, :],
        condition=sp.And(real_where(given), physical),
        ports=named,
        unnamed=unnamed,
        time=next((x for x in sp.Tuple(*given).free_symbols if x.name == str(time)), sp.S.Zero),
        added=tuple(k for k, jump in enumerate(jumps) if isinstance(jump, AddedJump)),
        variables=variables,
        typed=typed,
    )


def _sigma(matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    """The symplectic form times a matrix."""
    half = matrix.rows // 2
    return sp.ImmutableMatrix(matrix[half:, :].col_join(-matrix[:half, :]))


def _cancelled(real: sp.MatrixBase) -> sp.ImmutableMatrix:
    return mapped(lambda entry: parts(entry)[0], real)


def listed_jumps(jumps: Any) -> list[Any]:
    """None, one jump or several, as a new list."""
    if jumps is None:
        return []
    several = isinstance(jumps, Iterable | sp.MatrixBase) and not isinstance(jumps, str | Mapping)
    return list(jumps) if several else [jumps]


def checked_operator(system: Modes, given: Any, subject: str) -> sp.Expr:
    """An expression in the operators of the modes, with real parameters."""
    try:
        expr = system.own(given)
    except InputError as problem:
        raise InputError(f"{subject}: {problem}") from None
    for symbol in expr.free_symbols:
        if symbol.is_commutative and symbol.name in system.names:
            raise InputError(
                f"{subject}: {symbol} is a commuting symbol with the name of a mode; for the operator, "
                f'write Mode("{symbol}").a'
            )
        if symbol.is_commutative and (symbol.is_real is False or (symbol.is_complex and not symbol.is_real)):
            raise InputError(f"{subject}: {symbol} is not real; write it with real symbols, as x + I*y")
    return expr


def polynomial_terms(system: Modes, H: Any) -> Terms:
    """The normally ordered terms of a Hermitian Hamiltonian of any degree."""
    hamiltonian = checked_operator(system, 0 if H is None else H, "the Hamiltonian")
    terms = _hermitian_terms(system, hamiltonian, MOST_DEGREE)
    return {word: x for word, x in terms.items() if not cancels(x)}


def _hermitian_terms(system: Modes, hamiltonian: sp.Expr, degree: int = 2) -> Terms:
    terms = system.order.up_to(degree, system.order.terms(hamiltonian), "the Hamiltonian")
    word = system.order.unpaired(terms)
    if word == ():
        raise InputError(
            "the Hamiltonian is not Hermitian: in normal order it has the constant "
            f"{sp.I * parts(terms[()])[1]}. Write a product of q and p as (q*p + p*q)/2"
        )
    if word is not None:
        mirror = system.order.mirrored(word)
        other = mirror != word and mirror in terms and system.order.describe(mirror, terms[mirror])
        fault = f"is not the conjugate of {other}" if other else "has no matching conjugate"
        raise InputError(
            f"the Hamiltonian is not Hermitian: the term {system.order.describe(word, terms[word])} {fault} "
            "(parameters are real). Add the conjugate, or give loss and gain as jumps, or use the key "
            "effective_hamiltonian (in Python, Generator.from_effective_hamiltonian)"
        )
    return terms


def _rated(system: Modes, jump: Any, subject: str) -> tuple[sp.Expr, sp.Expr]:
    if isinstance(jump, Mapping) and set(jump) == {"rate", "operator"}:
        jump = jump["rate"], jump["operator"]
    if not isinstance(jump, tuple | list):
        jump = 1, jump
    if len(jump) != 2:
        raise InputError(f"{subject} must be an operator or a pair (rate, operator)")
    rate, operator = (checked_operator(system, x, subject) for x in jump)
    if not rate.is_commutative or not cancels(parts(rate)[1]):
        raise InputError(f"the rate of {subject} must be a real number, not {rate}")
    if operator.is_commutative and operator != 0:
        raise InputError(f"{subject} has no mode operator in it: it is {operator}")
    return cartesian(rate) if rate.has(sp.I) else rate, operator


def _port(system: Modes, port: Port) -> Port:
    subject = f"the port {port.name}"
    rate, operator = _rated(system, (port.rate, port.operator), subject)
    _row(system, operator, subject)
    N, M = (checked_operator(system, x, subject) for x in (port.occupation, port.squeezing))
    if not N.is_commutative or not cancels(parts(N)[1]):
        raise InputError(f"the occupation of {subject} must be a real number, not {N}")
    if not M.is_commutative:
        raise InputError(f"the squeezing of {subject} must be a number, not {M}")
    return Port(port.name, operator, rate, cartesian(N) if N.has(sp.I) else N, M)


def _row(system: Modes, jump: sp.Expr, subject: str) -> Terms:
    return system.order.quadrature_terms(system.order.up_to(1, system.order.terms(jump), subject))


def _dissipation(
    rows: list[tuple[sp.Expr, Terms]], size: int, shapes: Envelopes
) -> tuple[sp.ImmutableMatrix, ...]:
    """The real and imaginary parts of C^dag C, and what the jumps add to f.

    A jump l^T x + c acts as l^T x together with the Hamiltonian -Im(conj(c) l)^T x.
    """
    sums = defaultdict(list)
    for rate, row in rows:
        for left, right in combinations_with_replacement(sorted(row), 2):
            sums[left + right].append(shapes.hidden(rate * conjugate(row[left]) * row[right]))
    real, imaginary, pushed = sp.zeros(size), sp.zeros(size), sp.zeros(size, 1)
    for indices, terms in sums.items():
        if len(indices) == 2:
            x, y = parts(sp.Add(*terms))
            real[indices] = real[indices[::-1]] = x
            imaginary[indices], imaginary[indices[::-1]] = y, -y
        elif indices:
            pushed[indices[0]] = parts(sp.Add(*terms))[1]
    return real.as_immutable(), imaginary.as_immutable(), pushed.as_immutable()
