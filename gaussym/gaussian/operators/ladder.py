"""Bosonic modes and their operators, with hbar = 1 and a = (q + ip)/sqrt(2).

Operators are noncommuting SymPy symbols, so that sums and products of them are ordinary SymPy
expressions. They print as a model file spells them.
"""

import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import sympy as sp

from gaussym.algebra.rings.exact import exact
from gaussym.errors import InputError
from gaussym.gaussian.operators.coefficients import conjugate, parts
from gaussym.gaussian.operators.normal_order import NormalOrder, Terms, cancels
from gaussym.gaussian.phase_space.mode_names import mode_names


class _Annihilation(sp.Symbol):
    def _eval_adjoint(self) -> sp.Expr:
        return Mode(self.name).dag


class _Creation(sp.Symbol):
    def _eval_adjoint(self) -> sp.Expr:
        return Mode(self.name.removeprefix("dag(").removesuffix(")")).a

    def _latex(self, printer: Any) -> str:
        return rf"{{{printer._print(sp.Symbol(self._eval_adjoint().name))}}}^{{\dagger}}"


class _Quadrature(sp.Symbol):
    def _eval_adjoint(self) -> sp.Expr:
        return self


@dataclass(frozen=True)
class Mode:
    """A bosonic mode, with [a, dag] = 1 and [q, p] = i.

    Examples
    --------
    >>> import gaussym as gs
    >>> cavity = gs.Mode("a")
    >>> cavity.dag * cavity.a + cavity.q
    dag(a)*a + q_a
    """

    name: str

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a mode needs a name, got {self.name!r}")

    @property
    def a(self) -> sp.Symbol:
        """The annihilation operator."""
        return _Annihilation(self.name, commutative=False)

    @property
    def dag(self) -> sp.Symbol:
        """The creation operator."""
        return _Creation(f"dag({self.name})", commutative=False)

    @property
    def q(self) -> sp.Symbol:
        """The quadrature (a + dag)/sqrt(2)."""
        return _Quadrature(f"q_{self.name}", commutative=False)

    @property
    def p(self) -> sp.Symbol:
        """The quadrature (a - dag)/(i sqrt(2))."""
        return _Quadrature(f"p_{self.name}", commutative=False)


def renaming(old: Iterable[str], new: Iterable[str]) -> dict[sp.Expr, sp.Expr]:
    """The operators of the modes with the ``new`` names, each keyed by the one that it replaces."""
    pairs = zip(map(Mode, old), map(Mode, new), strict=True)
    return {getattr(x, kind): getattr(y, kind) for x, y in pairs for kind in ("a", "dag", "q", "p")}


def as_real(names: Iterable[str]) -> dict[sp.Expr, sp.Expr]:
    """A real noise or a classical variable counts as the q of a mode with its name."""
    return {x: mode.q for mode in map(Mode, names) for x in (mode.a, mode.dag)}


def adjoint(expr: sp.Expr) -> sp.Expr:
    """The Hermitian conjugate of a polynomial in the operators of `Mode`, with all symbols real."""
    if isinstance(expr, sp.Sum):
        return sp.Sum(adjoint(expr.function), *expr.limits)
    if expr.is_commutative:
        return conjugate(expr)
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(adjoint, reversed(expr.args)))
    if expr.is_Pow and expr.exp.is_Integer:
        return adjoint(expr.base) ** expr.exp
    return sp.adjoint(expr)


class Modes:
    """The modes of one system, under whatever objects the caller has used for them.

    Parameters
    ----------
    given
        For each mode its name, a `Mode`, a ``BosonOp``, a noncommuting symbol for its annihilation
        operator, or a pair (q, p). If q and p commute, their products are taken in symmetric order.
    """

    def __init__(self, given: Any) -> None:
        if isinstance(given, Set | Mapping):
            raise InputError("modes must be a list, since their order is that of the quadratures")
        if isinstance(given, str):
            given = re.findall(r"(?:\[.*?\]|[^,\s])+", given)
        given = list(given) if isinstance(given, Iterable | sp.MatrixBase) else [given]
        self.names = tuple(_name(mode, k, len(given)) for k, mode in enumerate(given))
        if not self.names or len(set(self.names)) < len(self.names):
            raise InputError("modes must list at least one mode, and each mode once")
        modes = [Mode(name) for name in self.names]
        self._named = {x.name: x for mode in modes for x in (mode.q, mode.p)} | {m.name: m.a for m in modes}
        self._paired = {
            theirs: ours
            for pair, mode in zip(given, modes, strict=True)
            if isinstance(pair, tuple | list)
            for theirs, ours in zip(pair, (mode.q, mode.p), strict=True)
        }
        if len(self._paired) < 2 * sum(isinstance(pair, tuple | list) for pair in given):
            raise InputError("the pairs (q, p) in modes must consist of different symbols")
        self.order = NormalOrder([(mode.dag, mode.a, mode.q, mode.p) for mode in modes])

    def own(self, expr: Any) -> sp.Expr:
        """An exact expression, in the operators of `Mode`."""
        if isinstance(expr, sp.MatrixBase) and expr.shape == (1, 1):
            expr = expr[0]
        return self._translated(self._symmetrised(_with_real_symbols(exact(expr))))

    def terms(self, expr: Any) -> Terms:
        """The normally ordered terms of an operator."""
        return self.order.terms(self.own(expr))

    def _symmetrised(self, expr: sp.Expr) -> sp.Expr:
        commuting = [x for x in self._paired if x.is_commutative and expr.has(x)]
        if not commuting:
            return expr
        if not _is_scalar(expr) or not expr.is_polynomial(*commuting):
            raise InputError(f"{expr} is not a linear or quadratic polynomial in the quadratures")
        terms = []
        for powers, coefficient in sp.Poly(expr, *commuting, domain="EX").terms():
            factors = [self._paired[x] ** n for x, n in zip(commuting, powers, strict=True)]
            terms.append(coefficient * (sp.Mul(*factors) + sp.Mul(*reversed(factors))) / 2)
        return sp.Add(*terms)

    def _translated(self, node: sp.Expr) -> sp.Expr:
        if node in self._paired or node in self.order.letters:
            return self._paired.get(node, node)
        if isinstance(node, sp.adjoint):
            return adjoint(self._translated(node.args[0]))
        if _is_scalar(node) and not node.has(sp.adjoint):
            return node
        if isinstance(node, sp.re | sp.im):
            x = self._translated(node.args[0])
            return (x + adjoint(x)) / 2 if node.func is sp.re else sp.I * (adjoint(x) - x) / 2
        if node.is_Mul and any(x.is_commutative and not _is_scalar(x) for x in node.args):
            return self._unordered_product(node)
        hidden = node.is_commutative and not (_is_scalar(node) or node.is_Add or node.is_Mul or node.is_Pow)
        if hidden or isinstance(node, sp.conjugate | sp.transpose):
            raise InputError(
                f"{node} has no clear meaning as a polynomial in the mode operators; write it with a, dag, "
                "q and p, or with sympy.adjoint, re and im"
            )
        if node.is_Add or node.is_Mul or node.is_Pow or node.is_Function:
            return node.func(*map(self._translated, node.args))
        if _kind(node) in ("Commutator", "AntiCommutator"):
            x, y = map(self._translated, node.args)
            return x * y + (-1 if _kind(node) == "Commutator" else 1) * y * x
        label = _label(node)
        if label not in self._named:
            raise InputError(f"{node} is not an operator of the modes {', '.join(self.names)}")
        return self._named[label] if getattr(node, "is_annihilation", True) else adjoint(self._named[label])

    def _unordered_product(self, node: sp.Expr) -> sp.Expr:
        """A product with re or im of an operator, which SymPy moves about as if it were a number.

        Among themselves these are taken in symmetric order, as in im(a**2) = 2 re(a) im(a).
        """
        factors = [self._translated(x) for x in node.args]
        forward, backward = sp.Mul(*factors), sp.Mul(*reversed(factors))
        if not node.is_commutative and not all(map(cancels, self.order.terms(forward - backward).values())):
            raise InputError(f"SymPy does not keep the order of the factors of {node}; write it with q and p")
        return (forward + backward) / 2


def _is_scalar(expr: sp.Expr) -> bool:
    """SymPy calls every real function commutative, also Abs or im of an operator."""
    return not any(x.is_commutative is False for x in sp.preorder_traversal(expr))


def _with_real_symbols(expr: sp.Expr) -> sp.Expr:
    """Carry out the conjugations that SymPy leaves undone on symbols without assumptions."""
    undone = {sp.conjugate: conjugate, sp.re: lambda x: parts(x)[0], sp.im: lambda x: parts(x)[1]}
    if not expr.has(*undone):
        return expr
    return expr.replace(lambda x: x.func in undone and _is_scalar(x), lambda x: undone[x.func](x.args[0]))


def _kind(node: Any) -> str:
    """The class of an object of ``sympy.physics.quantum``, which is too slow to import for the test."""
    return type(node).__name__ if type(node).__module__.startswith("sympy.physics.quantum") else ""


def _label(node: Any) -> str | None:
    if isinstance(node, sp.Symbol) and not node.is_commutative:
        return node.name
    return str(node.args[0]) if _kind(node) in ("BosonOp", "Operator") else None


def _name(mode: Any, index: int, count: int) -> str:
    if isinstance(mode, str | Mode):
        return Mode(mode).name if isinstance(mode, str) else mode.name
    if isinstance(mode, tuple | list) and len(mode) == 2:
        if not all(isinstance(x, sp.Symbol) or _kind(x).endswith("Operator") for x in mode):
            raise InputError(f"the quadratures (q, p) of a mode must be symbols, got {mode}")
        if str(mode[0]).startswith("q_") and str(mode[1]) == f"p_{str(mode[0])[2:]}":
            return str(mode[0])[2:]
        return mode_names(None, count)[index]
    label = None if isinstance(mode, _Creation | _Quadrature) else _label(mode)
    if label is None:
        raise InputError(
            f"{mode} cannot be a mode: give a name, a Mode, a BosonOp, a Symbol with commutative=False "
            "for the annihilation operator, or a pair (q, p) inside the list"
        )
    return label


def quadratic_form(expr: Any, modes: Any) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix, sp.Expr]:
    """Write an operator as x^T W x/2 + w^T x + c, with x = (q1..qN, p1..pN) and W symmetric.

    Terms of higher degree may occur if they cancel by commutation. ``modes`` is as for `Modes`.

    Returns
    -------
    W, w, c
        They are real exactly when the operator is Hermitian.
    """
    system = Modes(modes)
    return system.order.in_quadratures(system.order.up_to(2, system.terms(expr), "the operator"))
