import itertools
import random

import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.real_sets import loci
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import decide
from gaussym.matrices.polynomial.invariant_blocks import invariant_blocks

x, y, z, Delta, epsilon, phi = sp.symbols("x y z Delta epsilon phi", real=True)
kappa, k1, k2, t = sp.symbols("kappa kappa1 kappa2 t", positive=True)
g = sp.Symbol("g", nonnegative=True)
AMPLIFIER = sp.Matrix([[-kappa / 2, Delta - epsilon], [-Delta - epsilon, -kappa / 2]])


def real_form(matrix):
    real, imaginary = sp.Matrix(matrix).as_real_imag()
    return sp.Matrix(sp.BlockMatrix([[real, -imaginary], [imaginary, real]]))


def reference_blocks(matrix):
    """Block sizes from SymPy's own square-free part and ranks."""
    exact = matrix.to_DM(extension=True).to_field()
    square_free = sp.Poly(exact.charpoly(), x, domain=exact.domain).sqf_part()
    nilpotent = exact.eval_poly(square_free.rep.to_list())
    ranks = [(nilpotent**k).rank() for k in range(matrix.rows + 2)]
    return [k for k in range(matrix.rows, 0, -1) for _ in range(ranks[k - 1] - 2 * ranks[k] + ranks[k + 1])]


def check(matrix, points):
    """Compare the strata with the reference at each point; returns the Jordan types that were met."""
    found, met = gs.exceptional_points(matrix), set()
    for point in points:
        point = {symbol: sp.sympify(value) for symbol, value in point.items()}
        numeric = matrix.xreplace(point)
        expected = reference_blocks(numeric)
        named = [s for s in found.strata if decide(s.condition.xreplace(point))]
        assert [list(s.blocks) for s in named] == ([expected] if expected[0] > 1 else []), point
        assert decide(found.condition.xreplace(point)) == (expected[0] > 1)
        largest = (
            [complex(b.eigenvalue) for b in gs.jordan_blocks(numeric) if b.size == expected[0]]
            if named
            else []
        )
        for value in (v.xreplace(point) for s in named for v in s.eigenvalues):
            assert not value.is_finite or min(abs(complex(value) - other) for other in largest) < 1e-12
        met.add(tuple(expected))
    return met


def grid(symbols, values=(-2, -1, 0, 1, 2)):
    return [
        dict(zip(symbols, point, strict=True)) for point in itertools.product(values, repeat=len(symbols))
    ]


def texts(matrix):
    return [str(stratum).split(": ")[1] for stratum in gs.exceptional_points(matrix).strata]


def test_it_reads_as_a_physicist_would_write_it():
    assert texts(AMPLIFIER) == ["Delta = ±epsilon, epsilon ≠ 0"]
    dimer = sp.Matrix([[-k1 / 2 - sp.I * x, -sp.I * g], [-sp.I * g, -k2 / 2 - sp.I * y]])
    assert texts(real_form(dimer.subs(y, x))) == ["4*g = |kappa1 - kappa2|, g ≠ 0"]
    assert texts(real_form(dimer)) == ["x = y, 4*g = |kappa1 - kappa2|, g ≠ 0"]
    assert texts(kappa * gs.expm(t * sp.Matrix([[x, y], [-y, -x]]))) == ["x = ±y, y ≠ 0"]
    assert texts(real_form([[-kappa, 0], [-k1, -kappa]])) == ["everywhere"]


def test_declared_signs_drop_pieces():
    assert texts([[0, 1], [kappa + g, 0]]) == []
    assert texts([[0, 1], [(kappa + g) * (kappa - g), 0]]) == ["g = kappa"]
    assert texts([[k1 + k2 + kappa, 1], [0, k1]]) == []


def test_a_sum_of_squares_becomes_two_equations():
    (stratum,) = gs.exceptional_points([[0, 1], [(x - y) ** 2 + (z * y - 1) ** 2, 0]]).strata
    assert len(stratum.equations) == 2
    assert check(sp.Matrix([[0, 1], [(x - y) ** 2 + (z * y - 1) ** 2, 0]]), grid([x, y, z], (-1, 0, 1))) == {
        (2,),
        (1, 1),
    }


def test_crossings_are_not_exceptional():
    assert texts([[x, y], [y, -x]]) == texts(sp.diag(x, y, z)) == []
    assert texts([[x, 1, 0], [0, x, 0], [0, 0, y]]) == ["everywhere"]
    assert texts([[x, 1, 0], [0, x, 0], [1, 0, y]])[0] == "x ≠ y"


@pytest.mark.parametrize("seed", range(12))
def test_planted_structure_is_recovered(seed):
    draw = random.Random(seed)
    planted = draw.choice([(2, 1), (3,), (2, 2), (3, 1), (4,), (2, 1, 1)])
    size = sum(planted)
    matrix = sp.diag(*(sp.Matrix.jordan_block(size=n, eigenvalue=draw.randint(0, 1)) for n in planted))
    for term in (x - 1, y + 1, (x - 1) * y):
        matrix[draw.randrange(size), draw.randrange(size)] += term
    change = sp.eye(size)
    for _ in range(4):
        i, j = draw.sample(range(size), 2)
        change[i, :] += change[j, :]
    assert planted in check((change * matrix * change.inv()).expand(), grid([x, y]))


@pytest.mark.parametrize("seed", range(6))
def test_random_phase_symmetric_and_uncoupled_families(seed):
    draw = random.Random(seed)
    entries = [0, 0, 1, x, y, sp.I, sp.I * x, -sp.I * y]
    first = sp.Matrix(2, 2, lambda i, j: draw.choice(entries))
    second = sp.Matrix([[x, draw.choice([1, y])], [-draw.choice([1, y]), 0]])
    assert len(check(sp.diag(real_form(first), second), grid([x, y]))) > 1


def test_higher_orders_inside_a_second_order_surface():
    quartic = sp.Matrix([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [z, y, x, 0]])
    special = [{x: 6, y: -8, z: 3}, {x: 2, y: 0, z: -1}, {x: 1, y: 0, z: 0}]
    assert check(quartic, [*grid([x, y, z], (0, 1)), *special]) == {
        (1, 1, 1, 1),
        (2, 1, 1),
        (2, 2),
        (3, 1),
        (4,),
    }


def test_irrational_points_and_their_neighbours():
    trimer = real_form(
        [[-kappa - x, -sp.I * g, 0], [-sp.I * g, -kappa, -sp.I * g], [0, -sp.I * g, -kappa + x]]
    )
    points = [{kappa: 1, x: 1, g: sp.sqrt(2) / 2 + offset} for offset in (0, sp.Rational(1, 10**12))]
    assert check(trimer, points) == {(3, 3), (1,) * 6}


@pytest.mark.parametrize(
    ("matrix", "defective", "regular"),
    [
        ([[sp.cos(phi), 1], [0, sp.sin(phi)]], {phi: 5 * sp.pi / 4}, {phi: 3 * sp.pi / 4}),
        ([[sp.exp(x), y], [0, 2]], {x: sp.log(2), y: 1}, {x: sp.log(2), y: 0}),
        ([[sp.sqrt(kappa), 1], [-g, 0]], {kappa: 8, g: 2}, {kappa: 2, g: 2}),
        ([[1 / x, 1], [0, y]], {x: 2, y: sp.S.Half}, {x: 2, y: 2}),
        ([[0, sp.sinh(x)], [sp.sinh(y), 0]], {x: 0, y: 1}, {x: 0, y: 0}),
        (gs.expm([[x, y], [-y, -x]]), {x: 3, y: -3}, {x: 0, y: sp.pi}),
    ],
)
def test_functions_in_the_entries(matrix, defective, regular):
    condition = gs.exceptional_points(matrix).condition
    assert decide(condition.subs(defective)) and not decide(condition.subs(regular))


def test_a_stratum_knows_its_solved_form_and_where_it_is_stable():
    (stratum,) = gs.exceptional_points(AMPLIFIER).strata
    assert (stratum.order, stratum.eigenvalue, stratum.stable) == (2, -kappa / 2, sp.true)
    assert {branch[Delta] for branch in stratum.solved} == {epsilon, -epsilon}
    assert decide(stratum.condition.subs(stratum.example))
    (stratum,) = gs.exceptional_points(real_form([[-k1 / 2, -sp.I * g], [-sp.I * g, k2 / 2]])).strata
    assert (stratum.solved, stratum.stable) == (({g: (k1 + k2) / 4},), k1 - k2 > 0)
    (stratum,) = gs.exceptional_points([[x, 1], [0, y]], discrete=True).strata
    assert [decide(stratum.stable.subs({x: v, y: v})) for v in (-2, sp.S.Half, 1)] == [False, True, False]


def test_oversized_work_is_left_implicit():
    assert gs.exceptional_points(AMPLIFIER, effort=1e-6).strata[0].implicit
    assert gs.exceptional_points(AMPLIFIER).unclassified is None


@pytest.mark.parametrize("seed", range(6))
def test_the_answer_stays_exact_when_simplification_is_cut_short(monkeypatch, seed):
    monkeypatch.setattr(loci, "_MOST_WORK_ON_PAIRS", 3000 * seed)
    draw = random.Random(seed)
    matrix = sp.Matrix(3, 3, lambda i, j: draw.choice([0, 0, 1, x, y, -z, x * y]))
    assert len(check(matrix, grid([x, y, z], (-1, 0, 1)))) > 1


def test_a_hidden_dark_mode_is_split_off():
    star = sp.Matrix([[-x, g, g, g], [-g, -y, 0, 0], [-g, 0, -y, 0], [-g, 0, 0, -y]])
    ring = Ring(star)
    assert sorted(map(len, invariant_blocks(ring.matrix(star)[0]))) == [1, 1, 2]
    points = [{x: 2 * sp.sqrt(3), y: 0, g: 1}, {x: 1, y: 1, g: 0}, {x: 2, y: 0, g: 1}]
    assert check(star, points) == {(2, 1, 1), (1, 1, 1, 1)}


def test_a_squeezed_rotation_has_one_equation():
    rotation = sp.Matrix([[sp.cos(phi), sp.sin(phi)], [-sp.sin(phi), sp.cos(phi)]])
    (stratum,) = gs.exceptional_points(rotation * sp.diag(sp.exp(x), sp.exp(-x))).strata
    assert len(stratum.equations) == 1 and stratum.example is not None
    on = {x: sp.log(2), phi: sp.acos(sp.Rational(4, 5))}
    assert decide(stratum.condition.subs(on)) and not decide(stratum.condition.subs({x: 0, phi: 0}))


def test_a_large_family_with_one_parameter():
    ladder = sp.Matrix(9, 9, lambda i, j: int(j == i + 1) if (i, j) != (8, 0) else x**2 - 4)
    assert check(ladder, grid([x])) == {(9,), (1,) * 9}


def test_a_large_discriminant_is_foreseen():
    chain = sp.Matrix(9, 9, lambda i, j: {0: [x, y, z][i % 3], 1: g, -1: -kappa}.get(j - i, 0))
    assert gs.exceptional_points(chain).strata[0].implicit
