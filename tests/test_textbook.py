"""Standard results of quantum optics, typed as they are usually printed, beside gaussym's short forms.

A short form equals the usual one, and has at most 1.3 times its operations.
"""

from functools import cache

import pytest
import sympy as sp

import gaussym as gs

POSITIVE = "g kappa gamma epsilon F omega_0 t tau r"
SYMBOLS = {
    x.name: x
    for x in sp.symbols(POSITIVE, positive=True)
    + sp.symbols("n m", nonnegative=True)
    + sp.symbols("Delta omega", real=True)
}
g, kappa, gamma, epsilon, F, omega_0, t, tau, r, n, m, Delta, omega = SYMBOLS.values()
a, b = gs.Mode("a"), gs.Mode("b")
SWAP, PAIRS = g * (a.dag * b.a + b.dag * a.a), g * (a.dag * b.dag + a.a * b.a)
PUMP = sp.I * epsilon * (a.dag**2 - a.a**2) / 2
# Each model is a Hamiltonian and its ports, each with operator, rate and occupation.
MODELS = {
    "cavity": (Delta * a.dag * a.a + F * (a.a + a.dag), {"line": (a.a, kappa, 0)}),
    "resonant": (sp.I * F * (a.dag - a.a), {"line": (a.a, kappa, 0)}),
    "thermal": (omega_0 * a.dag * a.a, {"line": (a.a, kappa, n)}),
    "filter": (omega_0 * a.dag * a.a, {"left": (a.a, kappa, 0), "right": (a.a, gamma, 0)}),
    "conductor": (omega_0 * a.dag * a.a, {"left": (a.a, kappa, n), "right": (a.a, gamma, m)}),
    "oscillator": (PUMP, {"line": (a.a, kappa, 0)}),
    "detuned": (Delta * a.dag * a.a + PUMP, {"line": (a.a, kappa, 0)}),
    "squeezer": (PUMP, {}),
    "splitter": (SWAP, {}),
    "pairs": (PAIRS, {}),
    "lossy pairs": (PAIRS, {"signal": (a.a, kappa, 0), "idler": (b.a, kappa, 0)}),
    "amplifier": (PAIRS, {"signal": (a.a, kappa, 0), "idler": (b.a, gamma, 0)}),
    "cooling": (SWAP, {"light": (a.a, kappa, 0), "bath": (b.a, gamma, n)}),
}


@cache
def model(name):
    H, ports = MODELS[name]
    ports = {key: dict(zip(("operator", "rate", "occupation"), x, strict=True)) for key, x in ports.items()}
    return gs.Generator.from_lindblad(H, [], [a, b] if H.has(b.a) else [a], ports=ports)


@cache
def evolved(name, first=0):
    """The state at time t, from so many thermal quanta in the first mode and none in the other."""
    modes = len(model(name).modes)
    start = gs.State([0] * 2 * modes, sp.eye(2 * modes) / 2 + sp.diag(*[first, 0][:modes] * 2))
    return model(name).channel(t).apply(start)


def seen(name, text):
    return lambda: gs.observe(model(name), text)


CASES = {
    "driven photons": (seen("cavity", "occupation(a)"), "F**2/(Delta**2 + kappa**2/4)"),
    "driven amplitude": (seen("cavity", "expectation(a)"), "-I*F/(kappa/2 + I*Delta)"),
    "two baths": (seen("conductor", "occupation(a)"), "(kappa*n + gamma*m)/(kappa + gamma)"),
    "heat current": (seen("conductor", "flux(right)"), "kappa*gamma*(n - m)/(kappa + gamma)"),
    "parametric photons": (seen("oscillator", "occupation(a)"), "2*epsilon**2/(kappa**2 - 4*epsilon**2)"),
    "squeezed variance": (seen("oscillator", "variance(p_a)"), "kappa/(2*(kappa + 2*epsilon))"),
    "number variance": (seen("thermal", "variance(dag(a) a)"), "n*(n + 1)"),
    "ring-up": (lambda: evolved("resonant").occupation("a"), "4*F**2*(1 - exp(-kappa*t/2))**2/kappa**2"),
    "thermalisation": (lambda: evolved("thermal", m).occupation("a"), "n + (m - n)*exp(-kappa*t)"),
    "growth of squeezed light": (lambda: evolved("squeezer").occupation("a"), "sinh(epsilon*t)**2"),
    "squeezing in time": (lambda: evolved("squeezer").variance(a.p), "exp(-2*epsilon*t)/2"),
    "state swap": (lambda: evolved("splitter", n).occupation("b"), "n*sin(g*t)**2"),
    "amplified quanta": (lambda: evolved("pairs", n).occupation("b"), "(n + 1)*sinh(g*t)**2"),
    "first-order coherence": (
        seen("thermal", "correlation(dag(a), a)"),
        "n*exp((I*omega_0 - kappa/2)*tau)",
    ),
    "bunching": (seen("thermal", "g2(a)"), "1 + exp(-kappa*tau)"),
    "Lorentzian": (seen("thermal", "spectrum(a)"), "kappa*n/((omega - omega_0)**2 + kappa**2/4)"),
    "reflection": (
        seen("thermal", "scattering(line, line)"),
        "1 - kappa/(kappa/2 - I*(omega - omega_0))",
    ),
    "transmission": (
        seen("filter", "gain(right, left)"),
        "kappa*gamma/((omega - omega_0)**2 + (kappa + gamma)**2/4)",
    ),
    "induced transparency": (
        seen("cooling", "scattering(light, light)"),
        "1 - kappa/(kappa/2 - I*omega + g**2/(gamma/2 - I*omega))",
    ),
    "conversion": (
        lambda: model("cooling").gain("bath", "light", frequency=0),
        "16*g**2*kappa*gamma/(4*g**2 + kappa*gamma)**2",
    ),
    "gain": (
        lambda: model("amplifier").gain("signal", "signal", frequency=0),
        "((kappa*gamma + 4*g**2)/(kappa*gamma - 4*g**2))**2",
    ),
    "added noise": (
        lambda: model("amplifier").added_noise("signal", "signal", frequency=0),
        "8*g**2*kappa*gamma/(kappa*gamma + 4*g**2)**2",
    ),
    "squeezing spectrum": (
        seen("oscillator", "homodyne_spectrum(line, pi/2)"),
        "1/2 - kappa*epsilon/((kappa/2 + epsilon)**2 + omega**2)",
    ),
    "sideband cooling": (
        seen("cooling", "occupation(b)"),
        "n*gamma*(4*g**2 + kappa*(kappa + gamma))/((kappa + gamma)*(4*g**2 + kappa*gamma))",
    ),
    "thermal purity": (seen("thermal", "purity(a)"), "1/(2*n + 1)"),
    "parametric purity": (seen("oscillator", "purity(a)"), "sqrt(1 - 4*epsilon**2/kappa**2)"),
    "purity of one twin": (lambda: evolved("pairs").purity("a"), "1/cosh(2*g*t)"),
    "growing entanglement": (lambda: evolved("pairs").logarithmic_negativity("a", "b"), "2*g*t"),
    "stationary entanglement": (seen("lossy pairs", "log_negativity(a, b)"), "log(1 + 2*g/kappa)"),
    "thermal entropy": (seen("thermal", "entropy(a)"), "(n + 1)*log(n + 1) - n*log(n)"),
    "thermometry": (seen("thermal", "fisher(n)"), "1/(n*(n + 1))"),
    "force sensing": (seen("cavity", "fisher(F)"), "4/(Delta**2 + kappa**2/4)"),
    "parametric eigenvalue": (seen("oscillator", "eigenvalue(1)"), "epsilon - kappa/2"),
    "normal modes": (
        seen("cooling", "eigenvalue(1)"),
        "-(kappa + gamma)/4 + sqrt((kappa - gamma)**2/16 - g**2)",
    ),
    "EP of coupled modes": (
        lambda: model("cooling").exceptional_points().condition,
        "Eq(4*g, Abs(kappa - gamma))",
    ),
    "parametric EP": (lambda: model("detuned").exceptional_points().condition, "Eq(Delta**2, epsilon**2)"),
}
# The operations of those that miss the aim. They may shrink, and not grow.
LONGER = {"parametric EP": 4}


def operations(short):
    return sum(sp.count_ops(x) for label, x in short.formulas() if not str(label).startswith("holds"))


def agree(ours, usual):
    """Conditions are proved equivalent. Values are compared to 25 digits, at two stable points."""
    if usual.is_Relational:
        gaps = [sp.Mul(*(x.lhs - x.rhs for x in sp.Or.make_args(one))) for one in (ours, usual)]
        return sp.cancel(gaps[0] / gaps[1]).is_number
    for shift in (3, 8):
        point = {name: sp.Rational(shift + k, 11) for k, name in enumerate(SYMBOLS)}
        point |= {"kappa": shift + 2, "gamma": sp.Rational(shift, 7)}
        x, y = (one.subs({s: point[s.name] for s in one.free_symbols}).evalf(30) for one in (ours, usual))
        if not abs(x - y) < 1e-25 * abs(y):
            return False
    return True


@pytest.mark.parametrize("name", CASES)
def test_a_standard_result_is_about_as_short_as_in_a_textbook(name):
    derive, text = CASES[name]
    short, usual = gs.readable(derive()), sp.sympify(text, SYMBOLS)
    value = short.expand()
    assert agree(value[0] if isinstance(value, tuple) else value, usual)
    assert operations(short) <= LONGER.get(name, 1.3 * sp.count_ops(usual))
