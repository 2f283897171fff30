"""The bands of a lattice and their winding number. Neither needs a steady state."""

from typing import Any

import sympy as sp

from gaussym.algebra.special.ranked_spectrum import Ranked
from gaussym.errors import InputError
from gaussym.gaussian.bands.bulk import Bulk, band_values, bulk_of
from gaussym.gaussian.bands.turns import winding_number
from gaussym.gaussian.observables.registry import observable
from gaussym.gaussian.observables.signatures import Call, signature
from gaussym.gaussian.phase_space.at_point import remaining
from gaussym.gaussian.phase_space.variables import frequency_symbol
from gaussym.gaussian.quantities.recipe import Form


@signature("sheet")
def _rank(model: Any, rank: int | None) -> Call:
    """The form of the matrix is chosen now, so that it stays if the pair creation is given the value 0."""
    bulk = bulk_of(model.node)
    k, nambu = bulk.wave_numbers(model.parameters), not bulk.conserves_number
    count = bulk.drive.rows // (1 if nambu else 2)
    if rank is not None and rank not in range(1, count + 1):
        raise InputError(f"the lattice has {count} band{'s' * (count > 1)}; choose from 1 to {count}")
    return Call((None if rank is None else rank - 1, nambu, *k), k, real=False)


@signature()
def _frequency(model: Any) -> Call:
    bulk = bulk_of(model.node)
    variables = frequency_symbol(model), *bulk.wave_numbers(model.parameters)[1:]
    return Call((not bulk.conserves_number, *variables), variables)


def _band_latex(_: int, rank: int | None, __: bool, *k: sp.Expr) -> tuple[object, ...]:
    return (r"\lambda(%s)", *k) if rank is None else (r"\lambda_{%s}(%s)", rank + 1, *k)


@observable("band(1)", _rank, latex=_band_latex, of_lattice=True)
def band(bulk: Bulk, rank: int | None, nambu: bool, *k: sp.Expr) -> Form:
    """An eigenvalue of a lattice's Bloch matrix in `k`, by falling real and then imaginary part."""
    values = band_values(bulk.bloch_matrix(k, nambu))
    ranked = [Ranked(n, *values) for n in range(len(values))] if len(values) > 1 else values
    return Form(sp.ImmutableMatrix(ranked) if rank is None else ranked[rank], bulk.domain, bulk.domain)


@observable("winding", _frequency, latex=lambda _, __, *rest: (r"\nu(%s)", *rest), of_lattice=True)
def winding(bulk: Bulk, nambu: bool, omega: sp.Expr, *across: sp.Expr) -> Form:
    """The turns of det(M(k) + iω) about 0 as k goes from 0 to 2π, in `omega`; invalid if it passes 0."""
    z = sp.Dummy("z")
    matrix = bulk.at([z, *(sp.exp(sp.I * k) for k in across)], bulk.drift, bulk.basis(nambu))
    turns, gapped = winding_number(matrix, z, omega)
    if remaining(gapped, {}) is sp.false:
        raise InputError("there is no winding number here: the gap is closed, since a band passes -i omega")
    return Form(turns, bulk.domain & gapped, bulk.domain & gapped)
