"""Lattices in model files, against drifts that are built by loops in NumPy."""

import pickle

import numpy as np
import pytest
import sympy as sp

import gaussym as gs

LOSS = {"operator": "a[j]", "for": "j = 1..N"}
HOPPING = "sum(J dag(a[j+1]) a[j] + h.c., j, 1, N - 1)"


def chain(hamiltonian=HOPPING, **fields):
    usual = {"modes": "a[1..N]", "sizes": {"N": 3}, "jumps": [LOSS], "parameters": {"J": "real"}}
    return gs.lattice(hamiltonian=hamiltonian, **usual | fields)


def complex_drift(model):
    """M in a' = M a."""
    A, n = np.array(model.drift, dtype=float), len(model.modes)
    return A[:n, :n] + 1j * A[n:, :n]


def shift(n, periodic=False):
    return np.roll(np.eye(n), 1, axis=0) if periodic else np.eye(n, k=-1)


@pytest.mark.parametrize("n", [1, 2, 5])
@pytest.mark.parametrize("periodic", [False, True])
def test_a_chain_at_any_size(n, periodic):
    text = f"sum((-1)^j j/N dag(a[j]) a[j], j) + sum(I J dag(a[j+1]) a[j] + h.c., j, 1, N - {1 - periodic})"
    model = chain(text, periodic=periodic).subs({"J": 2})
    model = pickle.loads(pickle.dumps(model)).subs({"N": n})
    j, T = np.arange(1, n + 1), 2j * shift(n, periodic)
    H = np.diag((-1.0) ** j * j / n) + T + T.conj().T
    assert model.sizes == {"N": n}
    assert np.allclose(complex_drift(model), -1j * H - np.eye(n) / 2)


@pytest.mark.parametrize(
    "text",
    [
        r"\sum_{j=1}^{N-1} J a_{j+1}^\dagger a_j + \text{h.c.}",
        r"J \sum_{j=1}^{N-1} \left(\hat a^\dagger_{j+1} \hat{a}_{j} + \hat a^{\dagger}_j \hat a_{j+1}\right)",
        r"\sum_{n=2}^N J a^\dagger_n a_{n-1} + \sum_{m=2}^N J a_m a^{\dagger}_{m-1}",
        "J sum(q_a[i] q_a[i+1] + p_a[i] p_a[i+1], i, 1, N - 1)",
        "J (adag[2] a_1 + a[N]† a[N-1]) + h.c. + sum(a[j], j, 1, 0)",
        "sum(sum(J dag(a[k]) a[j] + h.c., k, j + 1, j + 1), j, 1, N - 1)",
        "sum(J dag(a[2j]) (a[2j-1] + a[2j+1]), j, 1, (N - 1)/2) + h.c.",
    ],
)
def test_spellings(text):
    model = chain(text)
    assert model == chain()
    assert model.node.pattern.terms[0].kind == "hamiltonian"


def test_two_indices_of_which_one_wraps():
    model = gs.loads("""
        modes = "a[1..N, 0..M-1]"
        periodic = [false, true]
        hamiltonian = '''sum(sum(dag(a[j+1,k]) a[j,k], k, 0, M-1), j, 1, N-1)
            + \\sum_{j=1}^N \\sum_{k=0}^{M-1} I j a^\\dagger_{j,k+1} a_{j,k} + h.c.'''
        jumps = [{operator = "a[j,k]", for = "j = 1..N, k = 0..M-1"}]
        sizes = {N = 1, M = 1}
        parameters = {unused[1..N] = "real"}
    """).subs({"N": 2, "M": 3})
    T = np.kron(shift(2), np.eye(3)) + 1j * np.kron(np.diag([1, 2]), shift(3, True))
    assert model.modes[:4] == ("a[1,0]", "a[1,1]", "a[1,2]", "a[2,0]")
    assert np.allclose(complex_drift(model), -1j * (T + T.conj().T) - np.eye(6) / 2)


def test_parameters_and_definitions_with_indices_in_a_cell_of_two():
    model = chain(
        "sum(w[j] dag(b[j]) b[j] + (bond[j] + h.c.), j)",
        modes=["a[1..N]", "b[1..N]"],
        periodic=True,
        parameters={"g[1..N]": "real"},
        definitions={"w[j]": "j^2", "bond[j = 1..N]": "g[j+1] dag(a[j+1]) b[j]"},
    )
    T = np.diag([5, 7]) @ shift(2, True)
    H = np.block([[-0.5j * np.eye(2), T], [T.T, np.diag([1, 4])]])
    assert np.allclose(complex_drift(model.subs({"g[3]": 1}).subs({"N": 2, "g[1]": 5, "g[2]": 7})), -1j * H)


def test_equations_and_an_effective_hamiltonian():
    equations = {"a[1]": "-a[1]/2 + f[1]", "a[j = 2..N]": "-a[j]/2 + f[j]"}
    typed = gs.lattice("a[1..N]", sizes={"N": 1}, equations=equations, inputs={"f[j]": {"occupation": "j"}})
    assert float(gs.observe(typed.subs({"N": 3}), "sum(j dag(a[j]) a[j], j)")) == pytest.approx(14)
    text = "sum(2 dag(a[j+1]) a[j] + dag(a[j]) a[j+1], j, 1, N-1) - 3 I sum(dag(a[j]) a[j], j)"
    skin = gs.lattice("a[1..N]", sizes={"N": 2}, effective_hamiltonian=text).subs({"N": 3})
    assert np.allclose(complex_drift(skin), -1j * (2 * shift(3) + shift(3).T) - 3 * np.eye(3))


def test_an_initial_state_follows_the_size():
    model = chain(0, time="t", parameters={"t": "nonnegative"}, initial={"a[N]": {"amplitude": "N"}})
    value = gs.observe(model.subs({"t": 1}).subs({"N": 2}), "dag(a[N]) a[N] + dag(a[1]) a[1]")
    assert float(value) == pytest.approx(4 / np.e)


def test_a_nonlinear_chain_is_linearised_like_one_that_is_typed_out():
    text = "sum(J dag(a[j])^2 a[j]^2 + j q_a[j], j)"
    typed = gs.loads("""
        modes = "a b"
        linearize = true
        hamiltonian = "J dag(a)^2 a^2 + J dag(b)^2 b^2 + q_a + 2 q_b"
        jumps = ["a", "b"]
        parameters = {J = "real"}
    """)
    model = chain(text, linearize=True, sizes={"N": 1}).subs({"N": 2})
    names = dict(zip(model.amplitudes.values(), typed.amplitudes.values(), strict=True))
    assert model.drift.xreplace(names) == typed.drift


def test_what_is_derived_from_a_lattice_is_not_rebuilt_as_the_lattice():
    model = chain(sizes={"N": 1}, jumps=[], ports={"line": LOSS})
    for derived in (model.channel(1), model.cascade(model), model.scattering_channel(0)):
        assert derived.sizes == {}
        with pytest.raises(gs.InputError, match="no parameter N"):
            derived.subs({"N": 2})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"hamiltonian": HOPPING.replace("N - 1", "N")}, r"hamiltonian.*at j = 3, a\[4\] is out of range"),
        ({"jumps": [LOSS | {"operator": "a[j-1]"}]}, r"jumps\[1\].operator.*j = 1, a\[0\] is out of range"),
        ({"hamiltonian": "q_a[N/2]"}, "whole number, and this is 3/2"),
        ({"hamiltonian": "q_a[1,1]"}, r"the model has q_a\[1..3\]"),
        ({"hamiltonian": "dag(a) a"}, "needs an index"),
        ({"hamiltonian": "q_a[j]"}, "give it a sum"),
        ({"hamiltonian": "sum(q_a[1], J, 1, N)"}, "cannot be an index"),
        ({"hamiltonian": "sum(sum(q_a[j], j), j)"}, "not yet in use"),
        ({"hamiltonian": "sum(2j q_a[j], j)"}, "ambiguous"),
        ({"hamiltonian": "sum(q_a[1], j, 1, 10^9)"}, "beyond the limit"),
        ({"hamiltonian": "sum(x q_a[j], j)", "definitions": {"x": "j"}}, "undeclared name 'j'"),
        (
            {"hamiltonian": "g[N] q_a[1]", "parameters": {"g[1..N-1]": "real"}, "periodic": True},
            "out of range",
        ),
        ({"jumps": [LOSS | {"for": "j = 1:N"}]}, "not a range"),
        ({"sizes": {"N": 10**9}}, "limit of .* modes"),
        ({"sizes": {}}, r"N is no size; write a line \[sizes\]"),
        ({"modes": "a[N]"}, "needs the range"),
        ({"sizes": {"N": 0}}, "positive whole number"),
        ({"periodic": "true"}, "true or false"),
        ({"parameters": {"N": "real"}}, "declared twice"),
    ],
)
def test_faults_are_named(fields, message):
    with pytest.raises(gs.GaussymError, match=message):
        chain(**fields)


def test_a_value_cannot_hold_a_size():
    with pytest.raises(gs.InputError, match="N is a size"):
        chain().subs({"J": 1 / sp.Symbol("N")})


def test_declared_names_keep_their_meaning():
    text = 'modes = "a"\nhamiltonian = "sum(2) sum_j g[g + 1] q_a"\n[definitions]\nsum_j = 3\ng = 2\n'
    assert gs.loads(text.replace("sum(2)", "sum(1 + g)") + "sum = 5").u[1] == -5 * 3 * 3 * 2 * 3


def written_out(model):
    """The Hamiltonian of the pattern at the model's size, with each mode named as in the model."""
    pattern, (n,), total = model.node.pattern, model.sizes.values(), 0

    def at(expr, values):
        if isinstance(expr, sp.Sum):
            *inner, (j, first, last) = expr.limits
            body = sp.Sum(expr.function, *inner) if inner else expr.function
            return sum(at(body, values | {j: k}) for k in range(first.subs(values), last.subs(values) + 1))
        for name, site in pattern.sites.items():
            for kind in ("a", "dag", "q", "p"):
                if expr == getattr(gs.Mode(name), kind):
                    return getattr(gs.Mode(f"a[{(site.indices[0].subs(values) - 1) % n + 1}]"), kind)
        return expr.func(*(at(x, values) for x in expr.args)) if expr.args else expr.subs(values)

    for term in (x for x in pattern.terms if x.kind == "hamiltonian"):
        whole = sp.Sum(term.operator, *reversed(term.ranges)) if term.ranges else term.operator
        total += at(whole, dict(pattern.sizes))
    return total


@pytest.mark.parametrize(
    "text",
    [
        "sum(I^j (-1)^j exp(I J j) mod(j, 2) dag(a[j+1]) a[j], j) + h.c.",
        "sum((-2)^j (-1)^(j/5) sqrt(j (N - j)) a[j+1] a[j] + h.c., j) + q_a[N]",
        "dag(B) B + sum(j dag(a[j]) B + h.c., j) + sum(j (B + dag(B)), j)",
        "2 (sum(w[j] q_a[j]^2, j) - J (q_a[1] + sum(sum(p_a[j] p_a[k]/(k - j), k, j + 1, N), j)))",
        "sum(I j, j) a[1] + h.c.",
    ],
)
def test_the_pattern_says_what_the_matrices_do(text):
    model = chain(text, periodic=True, jumps=[], definitions={"B": "sum(I j a[j], j)", "w[j]": "J j"})
    model = model.subs({"J": 2})
    again = gs.Generator.from_lindblad(written_out(model), [], model.modes)
    assert gs.is_zero(again.drift - model.drift)
    assert gs.is_zero(again.u - model.u)


@pytest.mark.parametrize(
    ("text", "definition"),
    [
        ("sum(w[j+1] q_a[j], j)", "j"),
        ("sum(w[j] a[j] + h.c., j)", "sqrt(j - 2)"),
        ("sum(w[k], k)", "sum(j q_a[k], k)"),
    ],
)
def test_a_pattern_that_would_be_wrong_has_no_terms(text, definition):
    assert chain(text, periodic=True, definitions={"w[j]": definition}).node.pattern.terms is None


def test_a_definition_in_a_key_is_a_place_and_no_index():
    fields = {"time": "t", "parameters": {"t": "nonnegative"}, "definitions": {"M": "N - 1"}}
    model = chain(0, initial={"a[M]": {"occupation": 1}}, **fields).subs({"t": 0})
    assert float(gs.observe(model, "sum(j dag(a[j]) a[j], j)")) == 2


def test_the_appendix_keeps_the_sums():
    model = chain(sizes={"N": 2}, jumps=[], ports={"line": LOSS})
    text = gs.latex(gs.derivation(model))
    assert r"\sum_{j=1}^{N - 1}" in text
    assert r"a_{j + 1}^{\dagger}" in text
    assert "texttt" not in text
