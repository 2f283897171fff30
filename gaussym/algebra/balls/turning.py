"""The axes along which a large drift amplifies, as a rotation in balls."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import flint
from flint import arb

Sparse = Mapping[tuple[int, int], arb]


@dataclass(frozen=True)
class Turn:
    """One rotation of the quadratures of all ``half`` modes; none if that is zero.

    A Kitaev chain amplifies one quadrature to the right and the other to the left. Units can only follow that
    if those are the q and the p.
    """

    half: int = 0
    angle: arb = field(default_factory=arb)

    @staticmethod
    def of(drift: Sparse, size: int) -> "Turn":
        """The rotation to the axes of the first squeezing term, if it separates the q from the p."""
        half, zero = size // 2, arb(0)
        for i, j in () if size % 2 else sorted({(i % half, j % half) for i, j in drift}):
            qq, qp, pq, pp = (drift.get((i + a, j + b), zero) for a in (0, half) for b in (0, half))
            if not (qp + pq).contains(0):
                turn = Turn(half, arb.atan2((qp + pq).mid(), (qq - pp).mid()).mid() / 2)
                mixed = (x for (a, b), x in turn(drift).items() if (a < half) != (b < half))
                noise = max(x.abs_upper() for x in drift.values()) * arb(2) ** (32 - flint.ctx.prec)
                return turn if all(x.abs_lower() < noise for x in mixed) else Turn()
        return Turn()

    @cached_property
    def _sin_cos(self) -> tuple[arb, arb]:
        return self.angle.sin_cos()

    def shares(self, row: int) -> list[tuple[int, arb]]:
        """An old quadrature as a sum of the new ones."""
        if not self.half:
            return [(row, arb(1))]
        (s, c), k = self._sin_cos, row % self.half
        return [(k, c), (k + self.half, -s)] if row < self.half else [(k, s), (k + self.half, c)]

    def __call__(self, matrix: Sparse) -> Sparse:
        found: dict[tuple[int, int], arb] = defaultdict(arb)
        for (i, j), entry in matrix.items():
            for (a, x), (b, y) in product(self.shares(i), self.shares(j)):
                found[a, b] += x * y * entry
        return found
