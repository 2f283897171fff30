"""The solution of a Lyapunov or Stein equation as a short list of named steps.

For an n x n drift there are 2n + 4 steps or so, however many parameters it holds:

- the Faddeev-LeVerrier recursion for det(sI - A) = sum a_k s^(n-k) and adj(sI - A) = sum B_k s^(n-1-k);
- the Hurwitz system for the moments m_k,
  the integrals of (-1)^(n-1) s^(2(n-1-k)) / (p(s) p(-s)) ds / (2 pi i);
- S = sum m_((j+k)/2) (-1)^k B_j D B_k^T over j + k even.

A Stein equation is first turned into a Lyapunov equation by a Cayley transform. Complex matrices
share the first step, and go on in `complex_steps`.
"""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import Any

import flint
import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.matrices.expressions.matexpr import MatrixElement

from gaussym.algebra.balls.enclosing import free_inputs
from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.exact import exact
from gaussym.errors import InputError, VerificationError
from gaussym.matrices.equations.complex_steps import complex_steps, run_complex
from gaussym.result import Formula, Result

_POINTS = 2

Fraction = tuple[Any, Any]
"""An integer or an integer matrix, and its denominator. Cancelling each entry would cost far more."""


@dataclass(frozen=True)
class NestedSolution(Result):
    """A solution as named steps; each is defined by the ones before it.

    Attributes
    ----------
    steps : tuple of Formula
        Pairs of a name and its value. The last name is S.
    condition : Boolean
        Where the solution is unique, in the names of the steps.
    method : str
        How the steps were verified.
    """

    steps: tuple[Formula, ...]
    condition: Boolean
    method: str

    def formulas(self) -> list[Formula]:
        return [*self.steps, Formula("unique where", self.condition)]

    def at(self, point: dict[Any, Any]) -> sp.ImmutableMatrix:
        """S at a point, keyed by symbols or names, where the entries of the model are rational."""
        given = [value for _, value in self.steps[:2]]
        values = {str(key): exact(value) for key, value in point.items()}
        replacements = {name: values.get(str(name), name) for name in free_inputs(given)}
        numbers = {leaf: leaf.xreplace(replacements) for leaf in _real_leaves(self.steps)}
        if not all(number.is_Rational for number in numbers.values()):
            raise InputError(
                "this point leaves irrational or symbolic entries; substitute it and solve, or use a kernel"
            )
        try:
            if _is_complex(self.steps):
                return run_complex(self.steps, numbers)[-1]
            top, bottom = _run(self.steps, numbers)[self.steps[-1].label]
        except ZeroDivisionError:
            raise InputError("the equation is singular at this point") from None
        return sp.ImmutableMatrix([[sp.Rational(int(x), int(bottom)) for x in row] for row in top.tolist()])


def nested_solution(drift: sp.ImmutableMatrix, noise: sp.ImmutableMatrix, discrete: bool) -> NestedSolution:
    """Write the steps down, then run them at random rational points and test the residual."""
    n = drift.rows
    steps: list[Formula] = []
    taken = {str(symbol) for symbol in drift.free_symbols | noise.free_symbols}

    def name(label: str, value: sp.Basic) -> Any:
        while label in taken:
            label += "'"
        symbol = sp.MatrixSymbol(label, *value.shape) if value.is_Matrix else sp.Symbol(label)
        steps.append(Formula(symbol, value))
        return symbol

    identity, regular = sp.Identity(n), []
    A, D = name("X" if discrete else "A", drift), name("Y" if discrete else "D", noise)
    if discrete:
        regular = [A + identity]
        R = name("R", sp.Inverse(A + identity))
        A, D = (
            name("A", identity - 2 * R),
            name("D", 2 * R * D * (sp.Adjoint(R) if _is_complex(steps) else R.T)),
        )
    a, B = [sp.S.One], [identity]
    for k in range(1, n + 1):
        a.append(name(f"a_{k}", -sp.Trace(A * B[-1]) / k))
        if k < n:
            B.append(name(f"B_{k}", sp.MatAdd(A * B[-1], a[-1] * identity)))
    inverted = (complex_steps if _is_complex(steps) else _real_steps)(name, A, D, a, B)
    _verify(steps, discrete)
    condition = sp.And(*(sp.Ne(sp.Determinant(matrix), 0, evaluate=False) for matrix in [*regular, inverted]))
    return NestedSolution(tuple(steps), condition, f"checked exactly at {_POINTS} random rational points")


def _real_steps(name: Callable[[str, sp.Basic], Any], A: Any, D: Any, a: list[Any], B: list[Any]) -> Any:
    """Name the steps from the moments to S; return the Hurwitz matrix."""
    n = A.rows
    hurwitz = [[a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0 for j in range(n)] for i in range(n)]
    H = name("H", sp.ImmutableMatrix(hurwitz))
    m = name("m", sp.Inverse(H) * sp.ImmutableMatrix([sp.Rational(1, 2)] + [0] * (n - 1)))
    terms = []
    for j in range(n):
        partners = [sp.MatMul((-1) ** k * m[(j + k) // 2, 0], B[k]) for k in range(j % 2, n, 2)]
        terms.append(sp.MatMul(B[j], D, sp.Transpose(name(f"G_{j}", sp.MatAdd(*partners)))))
    name("S", sp.MatAdd(*terms))
    return H


def _is_complex(steps: Sequence[Formula]) -> bool:
    return any(value.has(sp.I) for _, value in steps[:2])


def _real_leaves(steps: Sequence[Formula]) -> list[sp.Expr]:
    return [leaf for leaf in leaves([*steps[0].value, *steps[1].value]) if leaf is not sp.I]


def _verify(steps: list[Formula], discrete: bool) -> None:
    draw = random.Random(0)
    atoms = _real_leaves(steps)
    for _ in range(_POINTS):
        if not _solves(steps, {atom: sp.Integer(draw.randrange(1, 2**16)) for atom in atoms}, discrete):
            raise VerificationError("the nested solution leaves a residual; please report this model")


def _solves(steps: list[Formula], point: dict[sp.Expr, sp.Rational], discrete: bool) -> bool:
    if _is_complex(steps):
        A, D, S = run_complex(steps, point)
        return not any((D + (A * S * A.H - S if discrete else A * S + S * A.H)).expand())
    values = _run(steps, point)
    (A, a), (D, d), (S, s) = (values[steps[k].label] for k in (0, 1, -1))
    image = A * S * A.transpose() - a * a * S if discrete else a * (A * S + S * A.transpose())
    return d * image == -a * a * s * D


def _run(steps: Any, point: dict[sp.Expr, sp.Rational]) -> dict[sp.Basic, Fraction]:
    """Evaluate the steps as they are written, in FLINT's integers."""
    values: dict[sp.Basic, Fraction] = {atom: (number.p, number.q) for atom, number in point.items()}

    def value(node: sp.Basic) -> Fraction:
        if node in values:
            return values[node]
        if isinstance(node, sp.MatrixBase):
            return flint.fmpq_mat(*node.shape, [flint.fmpq(*value(entry)) for entry in node]).numer_denom()
        if isinstance(node, sp.Identity):
            return flint.fmpz_mat(node.rows, node.rows) ** 0, 1
        if isinstance(node, sp.Rational):
            return node.p, node.q
        if isinstance(node, sp.Add):
            return reduce(_sum, map(value, node.args))
        if isinstance(node, sp.MatMul) and isinstance(node.args[0], sp.Inverse):
            (left, below), (right, scale) = value(node.args[0].arg), value(sp.MatMul(*node.args[1:]))
            return (left.solve(right) * below / scale).numer_denom()
        if isinstance(node, sp.Mul):
            tops, bottoms = zip(*map(value, node.args), strict=True)
            return reduce(mul, tops), reduce(mul, bottoms)
        top, bottom = value(node.args[0])
        if isinstance(node, MatrixElement):
            return top[int(node.i), int(node.j)], bottom
        if isinstance(node, sp.Trace):
            return sum(top[k, k] for k in range(top.nrows())), bottom
        if isinstance(node, sp.Transpose):
            return top.transpose(), bottom
        if isinstance(node, sp.Inverse):
            return (top.inv() * bottom).numer_denom()
        top, bottom = (top, bottom) if node.exp > 0 else (bottom, top)
        return top ** abs(int(node.exp)), bottom ** abs(int(node.exp))

    for label, definition in steps:
        top, bottom = value(definition)
        common = reduce(flint.fmpz.gcd, top.entries() if label.is_Matrix else [top], flint.fmpz(bottom))
        values[label] = top / common, bottom / common
    return values


def _sum(first: Fraction, second: Fraction) -> Fraction:
    common = flint.fmpz(first[1]).lcm(second[1])
    return first[0] * (common // first[1]) + second[0] * (common // second[1]), common
