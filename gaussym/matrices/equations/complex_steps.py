"""The nested steps for complex matrices, and their values in Gaussian rationals.

With C = -A^H, the equation reads (sI - A) S - S (sI - C) = D. Multiplying by adj(sI - A) and putting
s = C from the right leaves S p(C) = sum B_k D C^(n-1-k), and both sides are built by Horner's rule.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add, mul
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from gaussym.result import Formula


def complex_steps(name: Callable[[str, sp.Basic], Any], A: Any, D: Any, a: list[Any], B: list[Any]) -> Any:
    """Name the steps from the coefficients of p and of the adjugate to S; return p(C), which is inverted."""
    C = name("C", -sp.Adjoint(A))
    G, P = D, name("P_1", sp.MatAdd(C, a[1] * B[0]))
    for k in range(1, len(B)):
        G = name(f"G_{k}", sp.MatAdd(G * C, B[k] * D))
        P = name(f"P_{k + 1}", sp.MatAdd(P * C, a[k + 1] * B[0]))
    name("S", G * sp.Inverse(P))
    return P


def run_complex(steps: Sequence[Formula], point: dict[sp.Expr, sp.Rational]) -> list[sp.ImmutableMatrix]:
    """The drift, the noise and S, from the steps as they are written."""
    values: dict[Any, Any] = {atom: sp.QQ_I.from_sympy(x) for atom, x in (point | {sp.I: sp.I}).items()}

    def value(node: sp.Basic) -> Any:
        if node in values:
            return values[node]
        if isinstance(node, sp.MatrixBase):
            return DomainMatrix([list(map(value, row)) for row in node.tolist()], node.shape, sp.QQ_I)
        if isinstance(node, sp.Identity):
            return DomainMatrix.eye(int(node.rows), sp.QQ_I).to_dense()
        if isinstance(node, sp.Rational):
            return sp.QQ_I.from_sympy(node)
        if isinstance(node, sp.Add | sp.Mul):
            return reduce(add if isinstance(node, sp.Add) else mul, map(value, node.args))
        inner = value(node.args[0])
        if isinstance(node, sp.Trace):
            return reduce(add, (row[k] for k, row in enumerate(inner.to_list())))
        if isinstance(node, sp.Adjoint):
            return inner.transpose().applyfunc(lambda z: sp.QQ_I(z.x, -z.y))
        return inner.inv() if isinstance(node, sp.Inverse) else inner ** int(node.exp)

    try:
        for label, definition in steps:
            values[label] = value(definition)
    except DMNonInvertibleMatrixError:
        raise ZeroDivisionError from None
    return [sp.ImmutableMatrix(values[steps[k].label].to_Matrix()) for k in (0, 1, -1)]
