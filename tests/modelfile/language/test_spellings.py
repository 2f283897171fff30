"""One model gives one answer, however it is spelled."""

import pytest
import sympy as sp

import gaussym as gs
from gaussym.modelfile.loading import parse_expression

Delta, eps = sp.symbols("Delta eps", real=True)
kappa = sp.Symbol("kappa", positive=True)
DRIFT = sp.Matrix([[eps - kappa / 2, Delta], [-Delta, -eps - kappa / 2]])
PARAMETERS = '[parameters]\nDelta = "real"\neps = "real"\nkappa = "positive"\n'


def amplifier(hamiltonian="Delta*dag(a)*a + I*eps*(dag(a)**2 - a**2)/2", jumps='["sqrt(kappa)*a"]'):
    return f"modes = ['a']\nhamiltonian = '''{hamiltonian}'''\njumps = {jumps}\n{PARAMETERS}"


def assert_amplifier(text):
    model = gs.loads(text)
    assert (model.A, model.D, model.u) == (DRIFT, kappa / 2 * sp.eye(2), sp.zeros(2, 1))


@pytest.mark.parametrize(
    "hamiltonian",
    [
        "Delta*a.dag()*a + .5j*eps*(a.dag()*a.dag() - a*a)",
        "Delta*Dagger(a)*a + 1j*eps/2*(Dagger(a**2) - a^2)",
        "Δ a†a + i eps (a†² − a²)/2",
        "∆·a^†·a + ½ i eps ((a²)† – a²)",
        "Delta a⁺a + 5e-1 I eps (a²† - h.c.)",
        r"\Delta a^\dagger a + 0.5i eps \left( a^{\dagger}^{2} - a^2 \right)",
        "Delta a' a + I eps/2 [a'^2 - H.c.]",
        "I eps/2 dag(a)^2 + h.c. + Delta adag a",
        "hbar Delta a_dag a - (I eps a^2 + hc)/2",
        "Delta (a dag(a) - 1) + e^(I pi/2) eps/2 (dag(a) + a)(dag(a) - a) - I eps/2",
        "Delta ((dag(a) a)^2 - dag(a)^2 a^2) + eps/2 (q_a p_a + p_a q_a)",
        "Delta/2 (q_a² + p_a²) + eps (q_a p_a - I/2) + 0 a^4 + 7",
        "Delta (cosh²(eps) - sinh^2(eps)) dag(a) a # detuning\n + eps (q_a p_a + c.c.)/2",
        "[q_a, p_a].T [[Delta, eps], [eps, Delta]] [q_a, p_a]/2",
        "1_000 × 10^-3 Delta dag(a) a + 25E−2 × 2 eps (Exp[I π/2] dag(a)^2 + h. c.)",
        r"$\Delta \hat{a}^\dagger \hat a + \frac{i eps}{2} "
        r"\left\{ \hat a^{\dagger 2} - \text{h.c.} \right\}$",
        r"\frac{\frac{2}{3} \Delta}{\tfrac{2}{3}} a^+ a \quad + \frac{1}{2} eps "
        r"\big( \hat q_a \hat{p}_{a} + c.c. \big)",
        "Δ â†â + i eps (a⁺² − a\u0302²)/2",
        "Delta (cos^{2}(eps) + sin^2(eps)) a^+a + eps/2 (I a^{†2} + I^* a^2)",
        "--Delta*+dag(a)*a - -eps*2⁻¹*(I*dag(a)^2 + conj(I)*a^2)",
    ],
)
def test_hamiltonians(hamiltonian):
    assert_amplifier(amplifier(hamiltonian))


@pytest.mark.parametrize(
    "jumps",
    [
        '"√κ a"',
        '["√(kappa/2) (q_a + I p_a)"]',
        '["kappa^0.5 a"]',
        '["kappa**(1/2)*exp(I*Delta)*a"]',
        '["sqrt(kappa) cos(eps) a", "sqrt(kappa) sin(eps) dag(dag(a))"]',
        '[{rate = "kappa/4", operator = "2 a"}]',
        '[{rate = 0.25, operator = "sqrt(kappa) a"}, {operator = "sqrt(3 kappa)/2 a"}]',
        '["sqrt(kappa) (a dag(a) a - dag(a) a a)"]',
    ],
)
def test_jumps(jumps):
    assert_amplifier(amplifier(jumps=jumps))


@pytest.mark.parametrize(
    "text",
    [
        'A = "[[eps, Delta], [-Delta, -eps]] - kappa/2 eye(2)"\nD = "diag(kappa, kappa)/2"\nu = 0\n'
        + PARAMETERS,
        'format = 1\nA = "S H - D"\nD = "-kappa/2 S^2"\nu = [0, 0.0]\n'
        + PARAMETERS
        + '[definitions]\nH = "(M + M.T)/2"\nM = [["Delta", "2 eps"], [0, "Delta"]]\nS = "symplectic(1)"',
        'A = [["eps - k", "Delta"], ["-Delta", "-eps - k"]]\nD = "-tr(A)/2 inv(A) A"\n'
        + PARAMETERS
        + '[definitions]\nk = "det(diag(kappa, 1/2))"',
        'Modes = "a"\nH = ["Delta n", "I eps/2 dag(a)^2 + h.c."]\n[[jumps]]\nrate = "kappa"\noperator = "a"\n'
        + PARAMETERS
        + '[definitions]\nn = "dag(a) a"',
    ],
)
def test_other_layouts(text):
    model = gs.loads(text)
    assert gs.is_zero(model.A - DRIFT)
    assert gs.is_zero(model.D - kappa / 2 * sp.eye(2))


@pytest.mark.parametrize(
    "name",
    [
        "lambda",
        "gamma",
        "beta",
        "E",
        "N",
        "S",
        "Q",
        "e",
        "i",
        "I",
        "J",
        "pi",
        "if",
        "None",
        "or",
        "exp",
        "dag",
        "hc",
        "T",
        "_",
        "t1",
        "q_a",
        "κ₁",
    ],
)
def test_a_declared_name_wins(name):
    model = gs.loads(f'modes = ["a"]\nhamiltonian = "2 {name}^2 a†a"\n[parameters]\n{name} = "real"')
    assert model.A[0, 1] == 2 * sp.Symbol(name, real=True) ** 2


def test_products_and_numbers_follow_the_documented_rules():
    names = ["J", "E", "g", "kappa_1", "µ"]
    model = gs.loads(
        'modes = ["a"]\njumps = []\n[parameters]\n' + "\n".join(f'"{name}" = "real"' for name in names)
    )
    (J, E, g, kappa_1, mu), a = model.parameters.values(), gs.Mode("a").a
    for text, value in {
        "1/2 a": a / 2,
        "(1/2) g": g / 2,
        "2J^2": 2 * J**2,
        "2j": 2 * sp.I,
        "2E-1": sp.Rational(1, 5),
        "2E - 1": 2 * E - 1,
        "g(E + 1)": g * (E + 1),
        "-g^2 J": -(g**2) * J,
        "2^3^2": 512,
        "0.1 + 0.2": sp.Rational(3, 10),
        "1.054571817e-34": sp.Rational(1054571817, 10**43),
        "κ₁ μ mu": kappa_1 * mu**2,
        r"\kappa_{1} \kappa_\mathrm{1} \kappa_{\rm 1} \kappa_{\text{1}}": kappa_1**4,
        "sin^2(g)^3": sp.sin(g) ** 6,
        "10⁺³ * 10^+2": 10**5,
        "g^3/2": g**3 / 2,
        "e^g * J": sp.exp(g) * J,
        "g* a + I* a": (g * a + sp.I * a),
        "√g(a + 1)": sp.sqrt(g) * (a + 1),
        "√2(g + 1)": sp.sqrt(2) * (g + 1),
        "log10(1000)": sp.log(1000) / sp.log(10),
        "exp(1e7 I)": sp.exp(10**7 * sp.I),
        "abs(g + I J)^2": g**2 + J**2,
    }.items():
        assert parse_expression(text, model) == value, text


def test_h_c_covers_everything_before_it_and_says_when_that_doubles_a_term():
    with pytest.warns(gs.GaussymWarning, match=r"hamiltonian, column 1: h\.c\. doubles"):
        assert_amplifier(amplifier("Delta/2 dag(a) a + I eps/2 dag(a)^2 + h.c."))


@pytest.mark.parametrize(
    ("hamiltonian", "message"),
    [
        ("eps a^2 + eps a†^2 + Delta a + h.c.", "has its conjugate already"),
        ("eps a+ a + h.c.", r"column 5: this \+ is read as a sum"),
    ],
)
def test_doubtful_readings_are_announced(hamiltonian, message):
    with pytest.warns(gs.GaussymWarning, match=message):
        gs.loads(amplifier(hamiltonian))


def test_a_declared_hbar_stays_and_says_so():
    with pytest.warns(gs.GaussymWarning, match="not divided"):
        model = gs.loads(amplifier("ħ a†a") + '"ħ" = "positive"')
    assert model.A[0, 1] == model.parameters["ħ"]


def test_latex_in_double_quotes_is_not_an_escape():
    model = gs.loads(
        'modes = ["a"]\nhamiltonian = "(u +\\nu \\\\tau \\bar{n}_\\mathrm{th}\\n\\t) a^\\dagger a"'
        + "\n[parameters]\n"
        + "".join(f'{name} = "real"\n' for name in ("u", "nu", "tau", "nbar_th"))
    )
    u, nu, tau, nbar = model.parameters.values()
    assert model.A[0, 1] == u + nu * tau * nbar


def test_a_definition_may_have_the_name_of_a_key_if_it_is_used():
    assert_amplifier(
        'A = "Matrix([[eps, Delta], [-Delta, -eps]]) - kappa/2 eye(2)"\nD = "kappa/2 diag(u)"\n'
        f"{PARAMETERS}[definitions]\nu = [1, 1]"
    )


def test_the_hamiltonian_is_shown_as_it_was_understood():
    model = gs.loads(amplifier("eps a†² + h.c."))
    assert str(model.lindblad.hamiltonian) == "eps*a**2 + eps*dag(a)**2"


def test_blocks_kronecker_products_and_the_interleaved_ordering():
    grouped = gs.loads('A = "kron([[-1, 2], [-2, -1]], diag(1, 3))"\nD = "diag(1, 3, 1, 3)"')
    interleaved = gs.loads(
        'ordering = "interleaved"\nA = [["B", "zeros(2)"], ["zeros(2)", "3 B"]]\n'
        'D = "diag(eye(2), 3 eye(2))"\n'
        "[definitions]\nB = [[-1, 2], [-2, -1]]"
    )
    assert grouped == interleaved
    assert grouped.A[1, 3] == 6


def test_a_channel_with_an_exponential_and_an_undefined_function():
    model = gs.loads(
        'X = "k(t) expm(t B)"\nY = "eye(2) + X Xᵀ"\ndelta = ["t", 0]\n'
        '[parameters]\nt = "positive"\nk(t) = "positive"\n[definitions]\nB = [[0, 1], [0, 0]]'
    )
    t = model.parameters["t"]
    k = parse_expression("k(t)", model)
    assert (k.args, k.is_positive) == ((t,), True)
    assert k * sp.Matrix([[1, t], [0, 1]]) == model.X
    assert sp.Matrix([[9, 4], [4, 5]]) == model.subs({k: 2, t: 1}).Y


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        (r"'\bar n_\mathrm{th}'", r"\bar n_\mathrm{th}"),
        (r"'$\Omega_{\rm m}^2$'", r"\Omega_{\mathrm{m}}^2"),
        (r'"\gamma_\mathrm{m}"', r"\gamma_\mathrm{m}"),
        (r'"\tau_0"', r"\tau_0"),
        ('"κ\'"', r"\kappa '"),
    ],
)
def test_latex_names(given, kept):
    assert gs.loads(f"{amplifier()}[latex]\nkappa = {given}").symbol_names == {kappa: kept}


def test_a_title_is_one_line_of_text():
    assert gs.loads('name = "50% \\\\input\\n\\u001b_x"\n' + amplifier()).name == r"50% \input _x"
