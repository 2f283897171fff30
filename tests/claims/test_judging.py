"""True claims are proved, and each slip that is planted in one is refuted."""

from dataclasses import replace
from functools import cache

import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.real_sets.deciding import is_empty
from gaussym.claims.claim_text import read_claim
from gaussym.claims.judging import is_true, judge

THERMAL = '"sqrt(gamma (n + 1)) b", "sqrt(gamma n) dag(b)"'
MODELS = {
    "cooling": (
        f'modes = ["a", "b"]\nhamiltonian = "g (dag(a) b + dag(b) a)"\njumps = ["sqrt(kappa) a", {THERMAL}]',
        "g kappa gamma n:nonnegative",
    ),
    "amplifier": (
        'modes = ["a", "b"]\nhamiltonian = "g (dag(a) dag(b) + a b)"\n'
        'jumps = ["sqrt(kappa) a", "sqrt(kappa) b"]',
        "g kappa",
    ),
    "chain": (
        'modes = ["a", "b", "c"]\nhamiltonian = "g (dag(a) b + dag(b) a + dag(b) c + dag(c) b)"\n'
        f'jumps = ["sqrt(kappa) a", "sqrt(kappa) c", {THERMAL}]',
        "g kappa gamma n",
    ),
    "warming": (
        f'modes = ["b"]\njumps = [{THERMAL}]\ntime = "t"\ninitial = "vacuum"',
        "gamma n t:nonnegative",
    ),
    "kerr": (
        'modes = ["a"]\nhamiltonian = "K dag(a)^2 a^2 + F (a + dag(a))"\njumps = ["2 a"]\nlinearize = true',
        "K F",
    ),
    "channel": ('X = "sqrt(eta) eye(2)"\nY = "y eye(2)"', "eta y"),
}
COOLED = "occupation(b) = gamma n (1 + kappa^2/(4 g^2 + gamma kappa))/(gamma + kappa)"


@cache
def model(name):
    text, symbols = MODELS[name]
    pairs = [(*x.split(":"), "positive")[:2] for x in symbols.split()]
    return gs.loads(text + "\n[parameters]\n" + "\n".join(f'{x} = "{kind}"' for x, kind in pairs))


def verdict(name, text, *where, **more):
    return judge(model(name), read_claim("Eq. 1", {"claim": text, "where": [*where], **more}, model(name)))


@pytest.mark.parametrize(
    ("name", "text", "more", "word"),
    [
        ("cooling", COOLED, {}, "proved"),
        ("cooling", COOLED, {"where": ["kappa = 2 pi 1e6", "gamma = 2 pi 10"]}, "proved"),
        ("cooling", COOLED, {"where": ["kappa = gamma + 4 g"]}, "proved"),
        ("cooling", "occupation(b) = gamma n/(gamma + 4 g^2/kappa)", {"small": "[g, gamma: 2]"}, "proved"),
        ("amplifier", "log_negativity(a, b) = ln(1 + 2 g/kappa)", {}, "proved"),
        ("chain", "2 kappa occupation(a) + gamma occupation(b) = gamma n", {}, "proved"),
        ("warming", "occupation(b) = n (1 - exp(-gamma t))", {}, "proved"),
        ("channel", "purity = (1 - eta)/(2 y)", {}, "proved"),
        ("kerr", "n_a (4 K^2 n_a^2 + 4) = F^2", {}, "checked"),
    ],
)
@pytest.mark.slow
def test_a_true_equation_holds_and_no_slip_in_it_does(name, text, more, word):
    claim = read_claim("Eq. 1", {"claim": text, **more}, model(name))
    assert judge(model(name), claim).verdict == word
    left, right = claim.statement.args
    slips = [-right, 2 * right, right * (1 + sp.Rational(1, 10 ** (40 if word == "proved" else 10)))]
    slips += [right.xreplace({x: x / 2}) for x in right.free_symbols]
    for slip in slips:
        assert not is_true(model(name), replace(claim, statement=sp.Eq(left, slip, evaluate=False)))
    wrong = judge(model(name), replace(claim, statement=sp.Eq(left, slips[2], evaluate=False)))
    assert wrong.refuted
    assert wrong.sides[0] != wrong.sides[1]


def test_a_bound_that_fails_in_a_far_corner_gets_a_round_point_there():
    found = verdict("cooling", "occupation(a) < 0.999999 n", "n > 0")
    g, gamma, kappa, _ = (found.point[x] for x in sorted(found.point, key=str))
    assert 4 * g**2 * gamma / ((4 * g**2 + gamma * kappa) * (gamma + kappa)) > sp.Rational(999999, 10**6)
    assert all(len(str(x.p * x.q).strip("0")) == 1 for x in found.point.values())
    assert verdict("cooling", "occupation(a) <= n").verdict == "proved"


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("occupation(a) < n", "Ne(n, 0)"),
        ("occupation(b) = n (2 g^2 + kappa^2)/(4 g^2 + kappa^2)", "Eq(gamma, kappa)"),
        ("exceptional <=> 4 g = kappa - gamma", "gamma <= kappa"),
        ("occupation(b) = n", "None"),
    ],
)
def test_the_part_on_which_a_false_claim_holds(text, part):
    found = verdict("cooling", text)
    assert (found.verdict, str(found.part)) == ("differs" if part == "None" else "conditional", part)


@pytest.mark.parametrize(
    ("name", "text", "where", "word"),
    [
        ("cooling", "exceptional <=> 4 g = abs(kappa - gamma)", [], "proved"),
        ("channel", "completely_positive <=> y >= abs(1 - eta)/2", [], "proved"),
        ("warming", "occupation(b) <= n gamma t", [], "proved"),
        ("amplifier", "occupation(a) = 1", ["g = kappa"], "undecided"),
        ("amplifier", "occupation(a) ≈ 0.17", ["g = 1", "kappa = 4"], "proved"),
        ("amplifier", "occupation(a) ≈ 0.16", ["g = 1", "kappa = 4"], "differs"),
        ("amplifier", "occupation(a) > 1/6", ["g = 1", "kappa = 4"], "differs"),
    ],
)
def test_conditions_numbers_and_claims_about_no_point(name, text, where, word):
    assert verdict(name, text, *where).verdict == word


def test_a_root_that_may_be_imaginary_does_not_hide_points():
    x = sp.Symbol("x", real=True)
    assert not is_empty(sp.And(sp.Ne(sp.sqrt(x), sp.Abs(sp.sqrt(x)), evaluate=False), x < 0))
    assert is_empty(sp.And(sp.sqrt(x) > x, x > 1))
