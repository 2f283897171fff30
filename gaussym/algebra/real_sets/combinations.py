"""Finding the sums and differences of parameters, such as kappa1 - kappa2, that expressions depend on."""

import flint
import sympy as sp

from gaussym.algebra.rings.ring import Ring, rational


def linear_combinations(exprs: list[sp.Expr]) -> tuple[dict[sp.Expr, sp.Expr], dict[sp.Expr, sp.Expr]]:
    """A substitution that leaves fewer symbols in some polynomials, and the one that undoes it.

    If the derivative by y is c times that by x throughout, the polynomials depend on x + c y alone.
    """
    ring = Ring(exprs)
    polys = [ring.fraction(expr)[0] for expr in exprs]
    hidden = set().union(*(atom.free_symbols for atom in ring.atoms if not atom.is_Symbol))
    variables = [k for k, atom in enumerate(ring.atoms) if atom.is_Symbol and atom not in hidden]
    columns = [
        {(n, m): c for n, p in enumerate(polys) for m, c in p.derivative(k).terms()} for k in variables
    ]
    places = sorted({place for column in columns for place in column})
    table = flint.fmpq_mat(
        len(places), len(columns), [column.get(p, 0) for p in places for column in columns]
    )
    echelon, rank = table.rref()
    forward: dict[sp.Expr, sp.Expr] = {}
    back = {}
    for row in echelon.tolist()[:rank]:
        terms = [(rational(c), ring.atoms[k]) for c, k in zip(row, variables, strict=True) if c]
        if len(terms) > 1:
            scale, form = sp.Add(*(c * symbol for c, symbol in terms)).as_content_primitive()
            facts = {word: True for word in ("positive", "nonnegative") if getattr(form, f"is_{word}")}
            name = sp.Dummy(terms[0][1].name, real=True, **facts)
            forward |= {symbol: sp.S.Zero for _, symbol in terms[1:]} | {terms[0][1]: scale * name}
            back[name] = form
    return forward, back
