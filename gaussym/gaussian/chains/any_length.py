"""The eigenvalues, threshold, exceptional points and end-to-end gain of a uniform open chain of N sites."""

import re
from dataclasses import dataclass, field, replace
from itertools import permutations, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import restricted
from gaussym.algebra.real_sets.implied import minimal
from gaussym.algebra.shortening.labels import Notation, Phrase
from gaussym.errors import InputError
from gaussym.gaussian.chains.size_checks import SIZES, check_gain, check_jordan_blocks, check_spectrum
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.observables.chain_scattering import Passage, Tap, tap
from gaussym.gaussian.operators.ladder import Mode
from gaussym.gaussian.phase_space.variables import frequency_symbol, fresh_symbol
from gaussym.gaussian.protocol.node import Node
from gaussym.matrices.chains.squared_determinant import SquaredDeterminant
from gaussym.matrices.chains.uniform_chain import UniformChain, chain_of, cosine, determinant, hopping_root
from gaussym.matrices.exceptional.exceptional_set import explicit_strata
from gaussym.result import Formula, Result


@dataclass(frozen=True, eq=False)
class AnyLength(Result):
    """Formulas that hold for every ``size`` N from 2 on.

    Attributes
    ----------
    eigenvalues
        One or two families. Each has N members, as the ``index`` n runs from 1 to N.
    stability
        Where all of them have a negative real part.
    exceptional_points
        Pairs of the size of the largest Jordan block and the condition for it.
    gains
        For ports at opposite ends, as ("line[N]", "line[1]"), the gain at the ``frequency``. It holds where
        the chain is stable. A source such as "dag(line[1])" is listed unless its gain is zero.
    """

    model: Model = field(repr=False)
    chain: UniformChain = field(repr=False)
    size: sp.Symbol
    index: sp.Symbol
    frequency: sp.Symbol
    eigenvalues: tuple[sp.Expr, ...]
    stability: Boolean
    exceptional_points: tuple[tuple[sp.Expr, Boolean], ...]
    gains: dict[tuple[str, str], sp.Expr]

    @property
    def symbol_names(self) -> dict[sp.Symbol, str]:
        return self.model.symbol_names

    def eigenvalue_formulas(self) -> list[Formula]:
        letter = fresh_symbol(["lambda", "mu"], self.model.parameters)
        return [
            Formula(Notation(f"{letter}{prime}_{self.index}", f"{{%s}}{prime}_{{%s}}", letter, self.index), x)
            for prime, x in zip(("", "'"), self.eigenvalues, strict=False)
        ]

    def gain_formulas(self) -> tuple[list[Formula], list[Formula]]:
        """The gains with a name for the determinant T_N of each component, and what the names mean."""
        gains, meanings = sp.Tuple(*self.gains.values()), []
        for mark, (d, p) in zip(("", "_2"), self.chain.branches, strict=True):
            T, z, P = (fresh_symbol([x + mark], self.model.parameters) for x in "Tzp")
            gap = -sp.I * self.frequency - d
            names = {SquaredDeterminant.of(self.size, gap, p): abs(T) ** 2, determinant(self.size, gap, p): T}
            if p != 0 and gains.has(*names):
                gains = gains.xreplace(names)
                meanings += [Formula(T, determinant(self.size, z, P)), Formula(z, gap), Formula(P, p)]
        labels = (f"gain from {source} to {to}" for to, source in self.gains)
        return [*map(Formula, labels, gains)], meanings

    def formulas(self) -> list[Formula]:
        points = [
            Formula(Phrase.of("exceptional point of order %s", order), where)
            for order, where in self.exceptional_points
        ]
        stable, (gains, meanings) = Formula("stable where", self.stability), self.gain_formulas()
        return [*self.eigenvalue_formulas(), stable, *points, *gains, *meanings]


def any_length(model: Model) -> AnyLength:
    """Formulas in the size N of a uniform open chain with one mode in a cell, or a bosonic Kitaev chain.

    They follow from the three-term recurrence of its determinants, and are compared with the general
    methods at several sizes. Pass the result to `derivation` for the steps.

    Raises
    ------
    InputError
        If the model is not such a chain; the message says why.

    Examples
    --------
    >>> import gaussym as gs
    >>> gs.any_length(gs.example("kitaev_chain")).exceptional_points
    ((N, Eq(Delta, w)),)
    """
    name = _size_name(model)
    nodes = {size: _constant(model.subs({name: size}).node) for size in SIZES}
    N, longest = sp.Symbol(name, integer=True, positive=True), nodes[SIZES[-1]]
    chain = replace(chain_of(longest.drift), size=N)
    ends = {size: _ends(node, N) for size, node in nodes.items()}
    taps = [*ends[SIZES[-1]].values()]
    for size, node in nodes.items():
        if len(node.modes) != size:
            raise InputError(f"formulas in {N} need {N} modes, one on each site, but {N} = {size} has others")
        if chain_of(node.drift) != chain or [*ends[size].values()] != taps:
            raise InputError(f"the sites or the ports at {N} = {size} differ from those of a longer chain")
    n = fresh_symbol(["n", "m"], {*model.parameters, name}, integer=True, positive=True)
    omega = frequency_symbol(model)
    families = tuple(d + 2 * hopping_root(p) * cosine(n, N) for d, p in chain.branches)
    stability = minimal(restricted(longest.domain, chain.stability()))
    strata = explicit_strata(chain.drift(chain.shortest_alike), longest.domain, False, 1)
    for size, node in nodes.items():
        spectrum = [x.xreplace({n: k, N: size}) for x in families for k in range(1, size + 1)]
        check_spectrum(node, spectrum, stability.xreplace({N: size}))
        for stratum in strata:
            check_jordan_blocks(node, stratum, replace(chain, size=size).stretched(stratum.blocks))
    points = tuple((N if x.order == chain.shortest_alike else sp.S(2), x.condition) for x in strata)
    gains = {}
    labels = [_label(*pair, N) for pair in zip(ends[SIZES[-2]], ends[SIZES[-1]], strict=True)]
    for (source, to), dagged in product(permutations(range(len(taps)), 2), (False, True)):
        if taps[to].site != taps[source].site:
            gain = Passage(chain, taps[to], taps[source], dagged, omega).gain()
            for size, node in nodes.items():
                ports = [*ends[size]]
                check_gain(node, ports[to], ports[source], dagged, omega, gain.xreplace({N: sp.S(size)}))
            if gain != 0 or not dagged:
                gains[labels[to], f"dag({labels[source]})" if dagged else labels[source]] = gain
    return AnyLength(model, chain, N, n, omega, tuple(dict.fromkeys(families)), stability, points, gains)


def _size_name(model: Model) -> str:
    """Its terms must show that the model is alike at all sizes; a few sizes could miss a far defect."""
    pattern = model.node.pattern if isinstance(model, Model) else None
    if pattern is None or len(pattern.sizes) != 1 or [*map(len, pattern.cell.values())] != [1]:
        raise InputError(
            'formulas in the size need a model with one size and one mode in a cell, as modes = ["a[1..N]"]'
        )
    if any(pattern.periodic):
        raise InputError("a ring has no ends for the recurrence to start from; its eigenvalues are its bands")
    if pattern.terms is None:
        raise InputError("formulas in the size need a Hamiltonian, jumps and ports that are written in sums")
    (size,), ((ends,),) = pattern.sizes, pattern.cell.values()
    near = {x for k in range(SIZES[-1] // 2 + 1) for x in (ends[0] + k, ends[1] - k)}
    for term in pattern.terms:
        written = sp.Tuple(term.operator, term.rate, term.occupation, term.squeezing)
        moving = {size, *(x.symbol for x in term.ranges)}
        if len(term.ranges) > 1 or written.has(sp.Sum, *moving):
            raise InputError(
                f"a coefficient depends on the site or on {size}, or a term has a double sum, "
                "so the recurrence has no constant coefficients"
            )
        limits = [{x.symbol: end} for x in term.ranges for end in (x.first, x.last)] or [{}]
        for name in (x for x in pattern.sites if written.has(Mode(x).a, Mode(x).dag, Mode(x).q, Mode(x).p)):
            if not all(pattern.sites[name].indices[0].xreplace(x) in near for x in limits):
                raise InputError(
                    f"a term in {name} starts or stops inside the chain, which is then not uniform"
                )
    return str(size)


def _constant(node: Node) -> Node:
    node.check_markovian("any_length()")
    if node.variables or node.varies or node.names.mean_field:
        raise InputError(
            "formulas in the size need constant coefficients that are the same on all sites; classical "
            "variables, a mean field and coefficients that vary in time have none"
        )
    return node.constant("any_length()") if node.timing else node


def _ends(node: Node, size: sp.Symbol) -> dict[str, Tap]:
    """The ports on the first or on the last site alone, whose number is then the symbol."""
    taps = {name: tap(node.lindblad, name) for name in node.ports if node.lindblad}
    places = {1: sp.S.One, len(node.modes): size}
    return {name: x._replace(site=places[x.site]) for name, x in taps.items() if x and x.site in places}


def _label(shorter: str, name: str, size: sp.Symbol) -> str:
    """The name of a port in the longest chain, with an index that moves with the size written in it."""
    if name == shorter:
        return name
    return re.sub(r"(?<=\[)-?\d+", lambda match: str(size + int(match[0]) - SIZES[-1]), name)
