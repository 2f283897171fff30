"""Formulas in the size against the general methods, which know nothing of the recurrence."""

from collections.abc import Iterator
from itertools import islice

import flint
import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import ball, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.errors import UndecidedError, VerificationError
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.quantities.output_fields import Field, Outputs
from gaussym.gaussian.quantities.steady import Unsolved
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.matrices.jordan.exact_blocks import jordan_blocks

SIZES = (2, 3, 4, 5)
_BITS, _TRIED, _POINTS = 400, 60, 4


def check_spectrum(node: Node, eigenvalues: list[sp.Expr], stability: Boolean) -> None:
    """Compare with the characteristic polynomial of the drift, and with the verdict on its numbers."""
    with workprec(_BITS):
        for point in _points(node):
            drift = flint.acb_mat(node.size, node.size, [ball(x, point) for x in node.drift])
            own = flint.acb_poly.from_roots([ball(x, point) for x in eigenvalues])
            _require(all(map(_agree, drift.charpoly().coeffs(), own.coeffs())), "eigenvalues", node)
            verdicts = {ball(stability, point), ball(node.system.stable, point)}
            _require(verdicts != {True, False}, "threshold", node)


def check_jordan_blocks(node: Node, stratum: Stratum, blocks: tuple[int, ...]) -> None:
    """Compare with exact ranks at one point of the stratum, if one is known."""
    if (example := stratum.example) is not None:
        found = jordan_blocks(node.drift.xreplace(example))
        _require(tuple(x.size for x in found) == blocks, "exceptional points", node)


def check_gain(node: Node, to: str, source: str, dagged: bool, omega: sp.Symbol, gain: sp.Expr) -> None:
    """Compare with the solution of the whole linear system."""
    incoming = Field(source, sp.S.Zero, sp.S.One) if dagged else Field(source)
    general = Outputs(Unsolved(node), omega).gain(Field(to), incoming)
    with workprec(_BITS):
        point = next(_points(node, omega))
        _require(_agree(ball(gain, point), ball(general, point)), "gain", node)


def _points(node: Node, *others: sp.Symbol) -> Iterator[dict[sp.Expr, sp.Expr]]:
    points = sample_points(free_inputs([*node.parameters.values(), *node.inputs, *others]), _TRIED)
    if found := [*islice((x for x in points if ball(node.domain, x) is True), _POINTS)]:
        return iter(found)
    raise UndecidedError("no values of the parameters were found at which to check the formulas")


def _agree(first: flint.acb, second: flint.acb) -> bool:
    return bool(first.is_finite() and second.is_finite() and first.overlaps(second))


def _require(holds: bool, what: str, node: Node) -> None:
    if not holds:
        raise VerificationError(
            f"the formula for the {what} failed its check at {len(node.modes)} sites; please report this"
        )
