"""The drift in a basis: its eigenvalues, and from them its stability and its exceptional points."""

from collections.abc import Iterator
from functools import reduce
from operator import and_

import sympy as sp

from gaussym.algebra.rings.trees import SIGN, length, replaced
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.errors import TooLargeError
from gaussym.gaussian.operators.coefficients import conjugate, parts
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.proofs.checks import Agree, Chain
from gaussym.proofs.minors import det
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import named, term
from gaussym.report.sections.basis import eigenvalues
from gaussym.report.sections.basis_section import eigenvalue_lines
from gaussym.report.sections.workbench import LONGEST_FORMULA
from gaussym.report.worked import criteria, exceptional
from gaussym.report.worked.motion import basis_drift
from gaussym.report.worked.sheet import ZERO, Point, Sheet, notation, step


def stability(sheet: Sheet) -> Iterator[Step]:
    """From the eigenvalues where they have a closed form, and else from the smallest polynomials."""
    if (basis := sheet.basis) is None:
        yield from criteria.characteristic_polynomial(sheet)
        yield from criteria.criterion(sheet)
        return
    if "basis" not in sheet.kept:
        yield from basis_drift(sheet, basis)
    if sheet.size > sheet.largest:
        raise TooLargeError("the eigenvalues of so many modes and symbols would fill pages")
    z, conditions = sheet.symbol("z"), []
    whole = det(z * sheet.identity - sheet.drift).value
    whose = r"$-\mathrm{i} @{H_eff}$" if basis.matrix()[0] == "H_eff" else "$@W$"
    if lines := eigenvalue_lines(sheet, basis, sheet.eigenvalue):
        values = {x.value.xreplace({SIGN: sp.S(sign)}) for x in lines for sign in (1, -1)}
        roots = [Agree(whole.xreplace({z: x}), sp.S.Zero) for x in values]
        text = f"The drift {whose} has the eigenvalue" + "s" * (len(lines) > 1 or lines[0].value.has(SIGN))
        yield step(text, *(notation(*x) for x in lines), *roots, key="eigenvalues")
    for number, (shift, c) in enumerate(basis.factors, 1):
        if closed := eigenvalues(shift, c):
            conditions += _of_roots(*closed) if not sheet.discrete else _definite(sheet, shift, c)
            continue
        short = [sheet.short_complex(x) for x in c]
        names = [sp.S.One, *(sheet.symbol(f"{x.name}{number if len(basis.factors) > 1 else ''}")
                             for x in sheet.coefficients[1 : len(c)])]  # fmt: skip
        powers = [term(z**k) for k in range(len(c) - 1, 0, -1)]
        polynomial = sum((x * y for x, y in zip(names[1:], powers[1:], strict=False)), powers[0]) + names[-1]
        own = sp.Poly(short, z).as_expr()
        divides = sp.prem(sp.numer(normal(whole.xreplace({z: z + shift}))), sp.numer(normal(own)), z)
        text = f"The {'other ' * bool(lines)}eigenvalues of {whose} are the roots $@z$ of"
        yield step(
            text, notation(polynomial, sp.S.Zero), Agree(divides, sp.S.Zero), key=f"polynomial-{number}"
        )
        if sum(map(length, short)) <= 3 * LONGEST_FORMULA:
            yield step("with the coefficients", *map(notation, names[1:], short[1:]))
        if shift != 0:
            yield step("each shifted by", notation(None, shift))
        conditions += _definite(sheet, shift, c)
    where = "lie inside the unit circle" if sheet.discrete else "have a negative real part"
    text = f"Every state relaxes if all eigenvalues {where}."
    if not all(eigenvalues(*x) for x in basis.factors):
        text += " We decide this from the coefficients, by " + (
            "the Schur--Cohn criterion." if sheet.discrete else "Hermite's form of the Hurwitz criterion."
        )
    condition = reduce(and_, [term(x) > 0 for x in conditions])
    yield from criteria.in_parameters(sheet, condition, text + " These conditions", text + " This means")
    yield from criteria.at_the_values(sheet)


def _of_roots(centre: sp.Expr, square: sp.Expr) -> list[sp.Expr]:
    """What is positive exactly if m ± sqrt(r) have negative real parts."""
    m, (x, y) = parts(centre)[0], parts(square)
    return [-m] if square == 0 else [-m, 4 * m**2 * (m**2 - x) - y**2]


def _definite(sheet: Sheet, shift: sp.Expr, c: tuple[sp.Expr, ...]) -> list[sp.Expr]:
    """The leading minors of the Hermitian form that is definite exactly if a polynomial is stable."""
    z, w, degree = sp.Dummy(real=True), sp.Dummy(real=True), len(c) - 1
    p = sp.Poly(c, z).as_expr().xreplace({z: z - shift * int(sheet.discrete)})
    mirror = sp.expand(z**degree * conjugate(p).xreplace({z: 1 / z})) if sheet.discrete else p
    first, second = (mirror, p) if sheet.discrete else (p, conjugate(p).xreplace({z: -z}))
    top = first * conjugate(first).xreplace({z: w}) - second * conjugate(second).xreplace({z: w})
    form = sp.Poly(normal(top / (1 - z * w if sheet.discrete else z + w)), z, w)
    H = sp.Matrix(degree, degree, lambda i, j: form.coeff_monomial(z**i * w**j))
    return [parts(det(H[:k, :k]).value)[0] for k in range(1, degree + 1)]


def exceptional_points(sheet: Sheet) -> Iterator[Step]:
    """Nothing if the basis makes the drift diagonal, as it is then plain that there are none."""
    if (own := sheet.model.node.uncoloured) is not sheet.model.node:
        yield step(
            f"""At an exceptional point (EP) the drift is not diagonalisable. The filter of a noise is no part
            of the motion, so here we take only the first {own.size} rows and columns of $@A$."""
        )
        yield from exceptional.strata(sheet.part(own), lambda *_: iter(()))
    elif (basis := sheet.basis) is None:
        yield from exceptional.manifold(sheet)
        yield from exceptional.strata(sheet)
    elif max(map(len, basis.blocks)) > 1:
        yield step("At an exceptional point (EP), eigenvalues meet and the drift is not diagonalisable.")
        yield from exceptional.strata(sheet, None if sheet.time is not None else _nilpotent)


def _nilpotent(sheet: Sheet, stratum: Stratum, branch: Point, key: str) -> Iterator[Step]:
    """Each block that has a single eigenvalue on this branch, and its nilpotent part."""
    basis, order = sheet.basis, stratum.order
    assert basis
    for number, block in enumerate(basis.blocks if not sheet.is_numeric else (), 1):
        drift = replaced(basis.drift.extract(block, block), branch)
        value = normal(drift.trace() / drift.rows)
        rest = (drift - value * sp.eye(drift.rows)).applyfunc(normal)
        if any(rest) and is_zero(rest**order):
            short, rows = rest.applyfunc(sheet.short_complex), basis.U[block, :]
            N, letter = sheet.name("N", short), sheet.eigenvalue
            own = "the drift" if len(basis.blocks) == 1 else f"block {number} of the drift"
            yield step(
                f"There {own} is $@<{letter}> @I + @N$, with",
                *(notation(*pair) for pair in branch.items()),
                Chain(named(letter, value), sheet.short_complex(value)),
                notation(N.name, short),
                Agree(short * rows + value * rows, rows * replaced(sheet.drift.value, branch)),
                Chain(N**order, ZERO(0 * rest)),
                key=f"{key}-{number}",
            )
