"""Small Gaussian systems solved with SciPy alone, in the ordering (q1, p1, q2, p2)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import quad_vec, solve_ivp
from scipy.linalg import block_diag, solve_discrete_lyapunov

SETTLED = 16 * np.pi  # a whole number of periods, after which the initial state is forgotten


@dataclass(frozen=True)
class Map:
    """d -> X d + delta and V -> X V X^T + Y."""

    X: np.ndarray
    Y: np.ndarray
    delta: np.ndarray

    def then(self, other):
        X = other.X
        return Map(X @ self.X, X @ self.Y @ X.T + other.Y, X @ self.delta + other.delta)

    def centred(self):
        return replace(self, delta=0 * self.delta)

    def moments(self):
        return np.linalg.solve(np.eye(2) - self.X, self.delta), solve_discrete_lyapunov(self.X, self.Y)


@dataclass(frozen=True)
class Flow:
    """d' = force(t, d), with the fluctuations linearised about d, from the vacuum until the time ``end``.

    The last mode has a port of rate 2. ``offset`` is taken from the mean at the end. The rows that are
    ``classical`` start at zero, and are left out of the moments. If it is ``filtered``, the moments have one
    more mode: the output of the steady state with the profile exp(-tau).
    """

    force: Callable
    noise: np.ndarray
    end: float = SETTLED
    offset: np.ndarray | float = 0
    classical: tuple = ()
    filtered: bool = False

    def evolved(self, mean, covariance, end):
        n = len(mean)

        def slope(t, y):
            d, V, X = y[:n], y[n : n + n * n].reshape(n, n), y[n + n * n :].reshape(n, n)
            A = np.array([self.force(t, d + 1e-30j * e).imag for e in np.eye(n)]).T * 1e30
            return np.concatenate([self.force(t, d), (A @ V + V @ A.T + self.noise).ravel(), (A @ X).ravel()])

        start = np.concatenate([mean, covariance.ravel(), np.eye(n).ravel()])
        y = solve_ivp(slope, (0, end), start, method="DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
        return Map(y[n + n * n :].reshape(n, n), y[n : n + n * n].reshape(n, n), y[:n])

    def channel(self, time):
        return self.evolved(np.zeros(2), np.zeros((2, 2)), time)

    def moments(self):
        modes = np.array([k not in self.classical for k in range(len(self.noise))])
        found = self.evolved(np.zeros(len(modes)), np.diag(modes / 2), self.end)
        if self.filtered:
            found, modes = self.collected(found), np.append(modes, [True, True])
        return found.delta[modes] - self.offset, found.Y[modes][:, modes]

    def collected(self, state):
        """The input x_in drives every mode x, and leaves as x_in + sqrt(2) times their sum."""
        read = np.tile(2**0.5 * np.eye(2), len(self.noise) // 2)
        feed = np.vstack([-read.T, 2**0.5 * np.eye(2)])
        joined = Flow(
            lambda t, d: np.append(self.force(t, d[:-2]), 2**0.5 * read @ d[:-2] - d[-2:]), feed @ feed.T / 2
        )
        return joined.evolved(np.append(state.delta, [0, 0]), block_diag(state.Y, 0, 0), SETTLED)

    def centred(self, about=None):
        """With the origin at the mean that is reached at the time ``about``, by default at the end."""
        return replace(self, offset=replace(self, end=about or self.end).moments()[0])

    def cascade(self, other):
        n, link = len(self.noise), np.zeros((len(self.noise) + len(other.noise),) * 2)
        link[n : n + 2, :2] = np.eye(2)

        def force(t, d):
            return np.concatenate([self.force(t, d[:n]), other.force(t, d[n:])]) - 2 * link @ d

        noise = block_diag(self.noise, other.noise) + link + link.T
        classical = (*self.classical, *(n + k for k in other.classical))
        end = self.end if self.end != SETTLED else other.end
        return Flow(force, noise, end, classical=classical, filtered=other.filtered)


class InBath(Flow):
    """A linear mode whose q couples to a bath with J = omega/(1 + omega^2), at the temperature 1/2."""

    def moments(self):
        drive = self.force(0, np.zeros(2))
        A = np.array([self.force(0, e) - drive for e in np.eye(2)]).T

        def spectrum(omega):
            s = -1j * omega
            G = np.linalg.inv(s * np.eye(2) - A + np.array([[0, 0], [s / (1 + s), 0]]))
            noise = self.noise + np.diag([0, omega / (1 + omega**2) / np.tanh(omega)])
            return (G @ noise @ G.conj().T).real / np.pi

        return np.linalg.solve(-A, drive) - self.offset, quad_vec(spectrum, 0, np.inf, epsrel=1e-10)[0]


def cavity(pump=lambda t: 0, drive=0.0, kerr=0.0, end=SETTLED):
    """H = a^dag a/2 + pump (a^dag^2 + a^2)/2 + drive (a + a^dag) + kerr a^dag^2 a^2/2, with loss rate 2."""

    def force(t, d):
        (q, p), g = d, pump(t)
        turn = 0.5 + kerr * (q * q + p * p) / 2
        return np.array([(turn - g) * p - q, -(turn + g) * q - p - np.sqrt(2) * drive])

    return Flow(force, np.eye(2), end)


def shaken(flow):
    """With z' = 1 - z + xi for a unit white noise xi, and the further term -z in p'."""

    def force(t, d):
        return np.append(flow.force(t, d[:2]) - np.array([0, d[2]]), 1 - d[2])

    return Flow(force, block_diag(flow.noise, 1), flow.end, classical=(2,))


def quanta(moments):
    """The mean number of quanta of all modes."""
    mean, covariance = moments
    return (np.trace(covariance) + mean @ mean - len(mean) / 2) / 2


def heterodyned(moments):
    """The first of two modes, given the likeliest outcome of a heterodyne measurement of the second."""
    mean, V = moments
    return mean[:2], V[:2, :2] - V[:2, 2:] @ np.linalg.solve(V[2:, 2:] + np.eye(2) / 2, V[2:, :2])


def watched(flow):
    """The moments of a cavity whose output sqrt(2) q + q_in is measured, by Kalman's filter."""

    def slope(t, y):
        d, V = y[:2], y[2:].reshape(2, 2)
        A = np.array([flow.force(t, d + 1e-30j * e).imag for e in np.eye(2)]).T * 1e30
        gain = 2 * V[0] - [1, 0]
        return np.append(flow.force(t, d), A @ V + V @ A.T + flow.noise - np.outer(gain, gain))

    y = solve_ivp(slope, (0, flow.end), [0, 0, 0.5, 0, 0, 0.5], method="DOP853", rtol=1e-10, atol=1e-12).y
    return y[:2, -1], y[2:, -1].reshape(2, 2)


def entropy_above_thermal(moments):
    """The relative entropy of one mode to the thermal state with one quantum."""
    n = np.linalg.det(moments[1]) ** 0.5 - 0.5
    return (1 + quanta(moments)) * np.log(2) - (n + 1) * np.log1p(n) + n * np.log(n)
