"""The models that the benchmarks time."""

import sympy as sp

import gaussym as gs


def chain(length: int) -> gs.Generator:
    """Equal modes in a row. The first is pumped and leaks into vacuum; the others feel a warm bath."""
    Delta, J, epsilon = sp.symbols("Delta J epsilon", real=True)
    kappa, gamma = sp.symbols("kappa gamma", positive=True)
    n = sp.Symbol("n", nonnegative=True)
    hopping = sp.Matrix(length, length, lambda j, k: {0: Delta, 1: J}.get(abs(j - k), 0))
    pump = sp.diag(epsilon, *[0] * (length - 1))
    damping = sp.diag(kappa, *[gamma] * (length - 1)) / 2
    noise = sp.diag(kappa, *[gamma * (2 * n + 1)] * (length - 1)) / 2
    drift = sp.Matrix([[-damping, hopping - pump], [-hopping - pump, -damping]])
    return gs.Generator(drift, sp.diag(noise, noise), name=f"pumped chain of {length} modes")


def network(size: int) -> gs.Generator:
    """The pumped chain, with a hopping between all pairs of modes that falls with their distance."""
    model = chain(size)
    far = sp.Matrix(size, size, lambda j, k: model.parameters["J"] / abs(j - k) if abs(j - k) > 1 else 0)
    drift = model.drift + sp.kronecker_product(sp.Matrix([[0, 1], [-1, 0]]), far)
    return gs.Generator(drift, model.diffusion, name=f"pumped network of {size} modes")


_POSITIVE = ("g", "kappa", "gamma", "omega")


def _from_text(name: str, modes: str, hamiltonian: str, names: str) -> gs.Generator:
    """Each mode x leaks at the rate kappa_x."""
    rates = {mode: f"kappa_{mode}" for mode in modes}
    signs = {x: "positive" if x.startswith(_POSITIVE) else "real" for x in (*names.split(), *rates.values())}
    lines = [
        f'name = "{name}"',
        f"modes = {list(modes)}",
        f'hamiltonian = "{hamiltonian}"',
        f"jumps = {[f'sqrt({rate})*{mode}' for mode, rate in rates.items()]}",
        "[parameters]",
        *(f'{x} = "{sign}"' for x, sign in signs.items()),
    ]
    return gs.loads("\n".join(lines))


def brownian_optomechanics() -> gs.Generator:
    """Friction acts on the mirror's momentum alone."""
    Delta = sp.Symbol("Delta", real=True)
    omega, g, kappa, gamma = sp.symbols("omega g kappa gamma", positive=True)
    drift = [
        [-kappa / 2, 0, Delta, 0],
        [0, 0, 0, omega],
        [-Delta, 2 * g, -kappa / 2, 0],
        [2 * g, -omega, 0, -gamma],
    ]
    return gs.Generator(drift, sp.diag(kappa / 2, gamma, kappa / 2, gamma), name="Brownian optomechanics")


def magnomechanics() -> gs.Generator:
    """A magnon between a photon and a phonon."""
    free = "Delta_c*dag(c)*c + Delta_m*dag(m)*m + omega*dag(b)*b"
    coupling = "g_c*(dag(m)*c + dag(c)*m) + g_b*(m + dag(m))*(b + dag(b))"
    return _from_text("magnomechanics", "cmb", f"{free} + {coupling}", "Delta_c Delta_m omega g_c g_b")


def two_cavities() -> gs.Generator:
    """Both push on one resonator, beyond the rotating wave."""
    free = "Delta_a*dag(a)*a + Delta_c*dag(c)*c + omega*dag(b)*b"
    coupling = "(g_a*(a + dag(a)) + g_c*(c + dag(c)))*(b + dag(b))"
    return _from_text(
        "two cavities on a resonator", "acb", f"{free} + {coupling}", "Delta_a Delta_c omega g_a g_c"
    )


#: The detunings x and y are in units of the phonon's frequency. The microwave baths are taken as empty.
MAGNOMECHANICS_IN_HERTZ = """
modes = ["c", "m", "b"]
hamiltonian = "omega*(x*dag(c)*c + y*dag(m)*m + dag(b)*b) \
+ g*(dag(c)*m + dag(m)*c + (m + dag(m))*(b + dag(b))/2)"
jumps = ["sqrt(kappa)*c", "sqrt(kappa)*m", "sqrt(gamma*(n + 1))*b", "sqrt(gamma*n)*dag(b)"]
parameters = { x = "real", y = "real", T = "positive" }

[definitions]
omega = "2*pi*1e7"
g = "2*pi*3.2e6"
kappa = "2*pi*2e6"
gamma = "2*pi*100"
n = "1/(exp(7.638e-12*omega/T) - 1)"
"""
