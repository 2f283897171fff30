"""The last touches to a short form, which the search among polynomials cannot see.

An idiom is applied where it makes a part shorter, and is proved equal to that part.
"""

from collections.abc import Callable, Iterator

import sympy as sp

from gaussym.algebra.rings.trees import length, product, rebuilt

Shorten = Callable[[sp.Expr], sp.Expr]
_LONGEST = 40.0
_UNITS = (sp.S.One, sp.S.NegativeOne, sp.I, -sp.I)
# f(2x) + sign = weight * square(x)^2
_HALF_ANGLES = {
    (sp.cosh, 1): (2, sp.cosh),
    (sp.cosh, -1): (2, sp.sinh),
    (sp.cos, 1): (2, sp.cos),
    (sp.cos, -1): (-2, sp.sin),
}


def idiomatic(expr: sp.Expr, shorten: Shorten, proved: Callable[[sp.Expr, sp.Expr], bool]) -> sp.Expr:
    """A short formula with the idioms applied, from the inside out. A long one keeps its few functions."""

    def visit(node: sp.Expr) -> sp.Expr:
        if not (node.is_Add or node.is_Mul or node.is_Pow):
            return node
        node = rebuilt(node, [*map(visit, node.args)])
        for idiom in (_half_angle, _saturation, _collected, _one_exponential, _self_energy, _in_roots):
            if (best := _best(node, idiom(node))) is not node and proved(best, node):
                node = best
        node = _best(node, _one_root(node, shorten))  # what is under a root is proved by `shorten`
        return _best(node, _under_the_root(node, shorten))

    return visit(expr) if length(expr) <= _LONGEST else expr


def _best(node: sp.Expr, others: Iterator[sp.Expr]) -> sp.Expr:
    forms = [node, *others]
    return min(forms, key=lambda x: (length(x), sp.count_ops(x), str(x).count("-"))) if forms[1:] else node


def _half_angle(node: sp.Expr) -> Iterator[sp.Expr]:
    """cosh 2x - 1 as 2 sinh^2 x, and its three siblings."""
    if node.is_Add and len(node.args) == 2:
        constant, term = node.as_coeff_Add()
        scale, wave = term.as_coeff_Mul()
        if found := _HALF_ANGLES.get((wave.func, constant / scale)):
            weight, square = found
            yield scale * weight * square(wave.args[0] / 2) ** 2


def _saturation(node: sp.Expr) -> Iterator[sp.Expr]:
    """e^(-2x) sinh^2 x as (1 - e^(-2x))^2/4."""
    factors = sp.Mul.make_args(node)
    for square in (x for x in factors if x.is_Pow and x.exp == 2 and isinstance(x.base, sp.sinh)):
        if (decay := sp.exp(-2 * square.base.args[0])) in factors:
            yield product([(1 - decay) ** 2 / 4, *(x for x in factors if x not in (square, decay))])


def _collected(node: sp.Expr) -> Iterator[sp.Expr]:
    """a e^x + b e^x as (a + b) e^x."""
    if node.is_Add:
        for decay in sorted(node.atoms(sp.exp), key=sp.default_sort_key):
            having, others = sp.sift(node.args, lambda x, e=decay: e in sp.Mul.make_args(x), binary=True)
            if having[1:]:
                weights = [product(x for x in sp.Mul.make_args(term) if x != decay) for term in having]
                yield sp.Add(product([sp.Add(*weights), decay]), *others)


def _one_exponential(node: sp.Expr) -> Iterator[sp.Expr]:
    """e^(a t) e^(b t) as e^((a + b) t)."""
    decays, others = sp.sift(sp.Mul.make_args(node), lambda x: isinstance(x, sp.exp), binary=True)
    if decays[1:]:
        exponent = sp.factor_terms(sp.Add(*(x.exp for x in decays)), clear=False, fraction=False)
        yield product([*others, sp.exp(exponent)])


def _one_root(node: sp.Expr, shorten: Shorten) -> Iterator[sp.Expr]:
    """sqrt(a) sqrt(b) as sqrt(a b), if a is positive and b is real."""
    for power in (sp.S.Half, -sp.S.Half):
        roots = [x for x in sp.Mul.make_args(node) if x.is_Pow and x.exp == power and x.base.is_real]
        if roots[1:] and sum(not x.base.is_positive for x in roots) <= 1:
            radicand = shorten(sp.expand(sp.Mul(*(x.base for x in roots))))
            yield product([*(x for x in node.args if x not in roots), radicand**power])


def _under_the_root(node: sp.Expr, shorten: Shorten) -> Iterator[sp.Expr]:
    """2 sqrt(a + 1/4) as sqrt(4 a + 1)."""
    number, rest = node.as_coeff_Mul()
    for root in sp.Mul.make_args(rest) if number.is_Rational and abs(number) != 1 else ():
        if root.is_Pow and abs(root.exp) == sp.S.Half and root.base.is_Add:
            constant, others = sp.expand_mul(root.base * abs(number) ** (1 / root.exp)).as_coeff_Add()
            radicand = min(shorten(constant + others), constant + sp.factor(others), key=length)
            yield product(
                [sp.sign(number), radicand**root.exp, *(x for x in sp.Mul.make_args(rest) if x != root)]
            )


def _in_roots(node: sp.Expr) -> Iterator[sp.Expr]:
    """a + b - 2 sqrt(a) sqrt(b) as (sqrt(a) - sqrt(b))^2: a sum is factored in the roots of its symbols."""
    rooted = {
        x.base
        for x in node.atoms(sp.Pow)
        if x.base.is_Symbol and x.base.is_positive and x.exp.is_Rational and x.exp.q == 2
    }
    names = {x: sp.Dummy(positive=True) for x in sorted(rooted, key=str)}
    if (
        node.is_Add
        and names
        and (plain := node.xreplace({x: r**2 for x, r in names.items()})).is_rational_function()
    ):
        yield sp.factor(plain).xreplace({r: sp.sqrt(x) for x, r in names.items()})


def _self_energy(node: sp.Expr) -> Iterator[sp.Expr]:
    """f/(a f + b) as 1/(a + b/f), where f = gamma - i omega has a real part that cannot vanish.

    If b is zero, this cancels a complex factor, and f may be anything that divides the denominator.
    """
    factors = node.args if node.is_Mul and node.has(sp.I) and node.is_rational_function() else ()
    for f in (x for x in factors if x.is_Add and x.has(sp.I) and x.is_polynomial()):
        for below in (x for x in factors if x.is_Pow and x.exp == -1 and x.base.is_polynomial()):
            others = [x for x in factors if x not in (f, below)]
            for variable in sorted(f.free_symbols, key=str):
                if sp.degree(f, variable) != 1 or not sp.LC(f, variable).is_number:
                    continue
                whole, rest = map(sp.expand, sp.div(below.base, f, variable))
                if rest == 0 or (sp.re(f).is_nonzero and not rest.is_Add):
                    for s in (s for s in _UNITS if not (s * rest).could_extract_minus_sign()):
                        yield product([s, *others, 1 / (sp.expand(s * whole) + s * rest / f)])
