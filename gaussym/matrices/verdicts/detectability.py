"""The two reasons why A V + V A^T + D - V G V = 0 may lack a stabilising solution, in exact numbers.

For a semidefinite G there is no other. An identity between transcendental entries can go unnoticed, so what
is found here is certain, but may not be all.
"""

from operator import ne

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from gaussym.algebra.rings.zero import decide


def _in_a_field(matrix: sp.MatrixBase) -> DomainMatrix:
    exact = matrix.xreplace({x: sp.Rational(x) for x in matrix.atoms(sp.Float)})
    return DomainMatrix.from_Matrix(exact, extension=True).to_field().to_dense()


def unobservable_part(drift: sp.MatrixBase, information: sp.MatrixBase) -> sp.ImmutableMatrix:
    """The drift on the largest invariant subspace that G annihilates. No measurement can damp it."""
    both, n = _in_a_field(drift.row_join(information)), drift.rows
    A, powers = both[:, :n], [both[:, n:]]
    while len(powers) < n:
        powers.append(powers[-1] * A)
    basis = DomainMatrix.vstack(*powers).nullspace()
    if not basis.shape[0]:
        return sp.ImmutableMatrix.zeros(0)
    part = (basis * basis.transpose()).inv() * basis * A * basis.transpose()
    return sp.ImmutableMatrix(part.to_Matrix())


def has_undamped_solution(drift: sp.MatrixBase, noise: sp.MatrixBase, information: sp.MatrixBase) -> bool:
    """Whether the Hamiltonian matrix has an imaginary eigenvalue, which every A - V G then shares."""
    hamiltonian = _in_a_field(drift.T.row_join(-information).col_join((-noise).row_join(-drift)))
    # The characteristic polynomial is even, so it is real at i y.
    coefficients = [-c if k % 4 else c for k, c in enumerate(hamiltonian.charpoly())]
    polynomial = sp.Poly(coefficients, sp.Dummy(), domain=hamiltonian.domain)
    return any(_has_real_root(factor) for factor, _ in polynomial.factor_list()[1])


def _has_real_root(polynomial: sp.Poly) -> bool:
    """Sturm's theorem: the number of real roots is the loss of sign changes from -infinity to infinity."""
    chain = [(decide(x.LC() > 0), x.degree() % 2 == 1) for x in polynomial.sturm() if not x.is_zero]
    left, right = [sign ^ odd for sign, odd in chain], [sign for sign, _ in chain]
    return sum(map(ne, left, left[1:])) > sum(map(ne, right, right[1:]))
