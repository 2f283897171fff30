"""The fields that leave a generator through its ports, as sums over all of its inputs.

An input b with L = c^T x + c0 adds -i Sigma (c* b - c b^dag) to dx/dt, and b_out = b + L. Fields go as
exp(-i omega t), so the fluctuations of x at omega are (-i omega - A)^-1 times those forces.
"""

from functools import cache
from typing import NamedTuple

import sympy as sp

from gaussym.algebra.rings.trees import length
from gaussym.algebra.sparse import mapped
from gaussym.gaussian.operators.coefficients import conjugate, split
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.steady import Steady
from gaussym.matrices.exponentials.resolvent import check_terms


class Field(NamedTuple):
    """plain b[omega] + dagged b[-omega]^dag, for the input or the output b of a port."""

    port: str
    plain: sp.Expr = sp.S.One
    dagged: sp.Expr = sp.S.Zero


class Outputs:
    """The outputs at one frequency, in closed form or in unknowns, without their coherent part."""

    def __init__(self, state: Steady, omega: sp.Expr) -> None:
        self._state, self._omega, form = state, omega, state.lindblad
        assert form is not None
        self.ports = {port.name: port for port in form.ports}
        self._inputs = (*form.ports, *form.unnamed, *state.bath_inputs(omega))
        # These are sqrt(2) c and sqrt(2) Sigma c, without the rate, so that a brings no roots.
        self._rows = cache(
            lambda port: [mapped(sp.expand_mul, sp.sqrt(2) * x) for x in form.coupling(port.operator)]
        )
        self._known: dict[tuple[Field, Port, bool], sp.Expr] = {}

    def scattering(self, to: Field, source: Field) -> sp.Expr:
        """The share of an input, or of its adjoint, in an output."""
        near, far = self.ports[to.port], self.ports[source.port]
        roots = 1 if near is far else sp.sqrt(near.rate) * sp.sqrt(far.rate)
        return roots * self._kept(to, source)

    def gain(self, to: Field, source: Field) -> sp.Expr:
        """The squared modulus of `scattering`."""
        far = self.ports[source.port]
        return self._cancelled(self._weight(to, to, far) * self.squared(self._kept(to, source)))

    def _kept(self, to: Field, source: Field) -> sp.Expr:
        """The part of a share that keeps the frequency; in a constant model that is all of it."""
        return self._state.averaged(self._share(to, self.ports[source.port], source.plain == 0))

    def power(self, field: Field) -> sp.Expr:
        """The spectrum <F^dag F>. With physical inputs that are not squeezed, no terms cancel."""
        terms = []
        for port in self._inputs:
            N, M = port.occupation, port.squeezing
            dagged = self._share(field, port, True)
            plain = self._share(field, port, False) if N != 0 else sp.S.Zero
            noise = N * self.squared(plain) + (N + 1) * self.squared(dagged)
            noise += 2 * self.real(M * plain * conjugate(dagged)) if M != 0 else 0
            terms.append(self._weight(field, field, port) * noise)
        return self._cancelled(self._state.averaged(sp.Add(*terms)))

    def correlation(self, left: Field, right: Field) -> sp.Expr:
        """The cross spectrum <left^dag right>."""
        terms = []
        for port in self._inputs:
            N, M = port.occupation, port.squeezing
            moments = {(False, False): N, (True, True): N + 1, (True, False): M, (False, True): conjugate(M)}
            terms += [
                self._weight(left, right, port)
                * moment
                * conjugate(self._share(left, port, first))
                * self._share(right, port, second)
                for (first, second), moment in moments.items()
                if moment != 0
            ]
        return self._cancelled(self._state.averaged(sp.Add(*terms)))

    def real(self, value: sp.Expr) -> sp.Expr:
        """The real part."""
        return split(value)[0] if self._state.way is Way.IMPLICIT else (value + conjugate(value)) / 2

    def squared(self, value: sp.Expr) -> sp.Expr:
        """The squared modulus."""
        if self._state.way is Way.IMPLICIT:
            return sp.Add(*(part**2 for part in split(value)))
        return value * conjugate(value)

    def _cancelled(self, products: sp.Expr) -> sp.Expr:
        if self._state.way is not Way.IMPLICIT:
            check_terms(int(length(products)))
        return self._state.cancelled(products)

    def _share(self, field: Field, source: Port, dagged: bool) -> sp.Expr:
        """That of an input in an output, but for the roots of both rates if they are of different ports."""
        if (field, source, dagged) not in self._known:
            port = self.ports[field.port]
            row, column = self._rows(port)[0], self._rows(source)[1]
            seen = field.plain * row + field.dagged * mapped(conjugate, row)
            force = sp.I * (column if dagged else -mapped(conjugate, column))
            direct, rate = (field.dagged if dagged else field.plain, port.rate) if source is port else (0, 1)
            share = self._state.transfer(seen, rate * force / 2, self._omega, sp.sympify(direct))
            self._known[field, source, dagged] = share
        return self._known[field, source, dagged]

    def _weight(self, left: Field, right: Field, source: Port) -> sp.Expr:
        """What two shares lack. The rate of an unnamed jump may be negative, so its root is never taken."""
        first, second = self.ports[left.port], self.ports[right.port]
        if source is first is second:
            return sp.S.One
        return sp.sqrt(first.rate) * sp.sqrt(second.rate) * (1 if source in (first, second) else source.rate)
