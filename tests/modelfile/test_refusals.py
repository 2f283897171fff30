"""Bad model files get one error that names the cause."""

import math

import pytest

import gaussym as gs

PARAMETERS = '\n[parameters]\ng = "real"\nj = "real"\nkappa = "positive"\n'
MATRICES = 'A = "-eye(2)"\nD = "eye(2)"\n'
LOSSY = 'modes = ["a"]\njumps = ["a"]\n'


def with_hamiltonian(text):
    return f"modes = ['a', 'b']\nhamiltonian = '''{text}'''{PARAMETERS}"


def test_an_error_names_the_file_the_field_and_the_place(tmp_path):
    path = tmp_path / "cavity.toml"
    path.write_text('modes = ["a"]\njumps = ["a", {rate = "2 kappq", operator = "a"}]' + PARAMETERS)
    with pytest.raises(gs.InputError) as caught:
        gs.load(path)
    first, text, marks = str(caught.value).splitlines()
    assert first.startswith(f"{path}: jumps[2].rate, column 3: undeclared name 'kappq'; did you mean kappa?")
    assert (text, marks) == ("    2 kappq", "      ^^^^^")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("g q_a +\n g qa", "line 2, column 4: undeclared name 'qa'; did you mean q_a"),
        ("ga + h.c.", "for a product write g a"),
        ("x^2", "quadratures of mode a are q_a and p_a"),
        ("E^2 q_a", "undeclared name 'E'"),
        ("1/2 g q_a", "x/y z is ambiguous"),
        ("p_a^2/2g", "x/y z is ambiguous"),
        ("e^-2g q_a", "how far this exponent reaches"),
        ("√2g q_a", "how far this root reaches"),
        ("a^2† + a^2", "mark after this exponent"),
        ("g(kappa) q_a", r"g\(kappa\) is ambiguous"),
        ("kappa^1/2 q_a", r"column 6: x\^1/2 would be x/2"),
        ("kappa**-1/2 q_a", "for a root write"),
        ("e^-kappa*g q_a", "how far this exponent reaches"),
        ("e^-g/2 q_a", "how far this exponent reaches"),
        ("√kappa(g + 1) q_a", "how far this root reaches"),
        (r"\sqrt[3]{kappa} q_a", "root of higher order"),
        (r"\frac{g} q_a", "two pairs of braces"),
        (r"\frac{g}{2 q_a", "never closed"),
        (r"\hat{g} q_a", "undeclared name"),
        ("a[0] + h.c.", "no indices"),
        ("g(0) q_a", "no indices"),
        ("a* b + h.c.", r"a\* is ambiguous; write dag\(a\)"),
        ("a^+2 + h.c.", "whether .. is a dagger"),
        ("g^+j q_a", "not part of a name"),
        ("g⁺ q_a", "not part of a name"),
        ("sin^-1(g) q_a", "asin"),
        ("np.sqrt(kappa) q_a", "write sqrt for np.sqrt"),
        ("Delta q_a", "'Delta'; declare it"),
        ("g a^2 + j dag(a)^2", "is not the conjugate of"),
        ("2j a + h.c.", "2j is ambiguous"),
        ("a/2J + h.c.", "dividing by 2J is ambiguous"),
        ("a + h.c. + b + h.c.", "second h.c."),
        ("a + g h.c.", "term of its own"),
        ("a + (h.c.)", "term of its own"),
        ("g' q_a", "prime"),
        ("conj(a) a", r"dag\(a\)"),
        ("a†2 + a2", "missing before this number"),
        ("1 000 q_a", "missing before this number"),
        ("0,5 q_a", "decimals with a point"),
        ("sqrt(0,5) q_a", "does not take 2"),
        ("sqrt kappa", "needs brackets"),
        ("g (q_a", "column 3: this bracket is never closed"),
        ("g (q_a]", "no matching"),
        ("g q_a +", "ends too early"),
        ("g * / q_a", "missing before '/'"),
        ("|g| q_a", r"abs\(x\)"),
        ("cos(q_a)", "not quadratic"),
        ("1/q_a", "cannot divide by an operator"),
        ("q_a^(1/2)", "whole, nonnegative powers"),
        ("q_a/(g - g)", "division by zero"),
        ("log(0) q_a", "not finite"),
        ("q_a^3", "not quadratic"),
        ("dag(a) b", "not Hermitian"),
        ("eye(2)", "expected one expression"),
        ("mod(g, 0) q_a", "division by zero"),
        ("floor(I g) q_a", "real argument"),
        ("a.real", "may follow a dot"),
        ("open(g)", "undeclared name 'open'"),
    ],
)
def test_expressions(text, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.loads(with_hamiltonian(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no model here"),
        ("format = 2\nfuture = 1", "format 2, but this gaussym reads format 1"),
        ('modes = ["a"]\nhamiltonain = "0"', "did you mean hamiltonian"),
        ('hamiltonian = "0"', "modes is missing"),
        ('A = "eye(2)"', "D is missing"),
        (MATRICES + 'Y = "eye(2)"', "different forms"),
        ('modes = ["a"]\nH = "0"' + PARAMETERS + 'jumps = ["a"]', "jumps must come before the first"),
        ('modes = ["a"]\nH = "0"\n[definitions]\njumps = ["a"]', "jumps must come before the first"),
        ('modes = ["a", "a"]\njumps = []', "a is declared twice"),
        ('modes = ["g"]\njumps = []' + PARAMETERS, "g is declared twice"),
        (
            'modes = ["a"]\njumps = [{rates = 1, operator = "a"}]',
            r"jumps\[1\]: .*did you mean rate",
        ),
        ('modes = ["a"]\njumps = ["a a"]', "jump 1 is not linear"),
        (MATRICES + 'modes = ["a", "b"]', "1 mode"),
        (MATRICES + '[parameters]\n"a b" = "real"', "cannot be a name"),
        (MATRICES + '[parameters]\ng = "postive"', "did you mean positive"),
        (MATRICES + '[parameters]\ng = "complex"', "two real ones"),
        (MATRICES + "[parameters]\ng = 0.5", r"fixed value goes in \[definitions\]"),
        (MATRICES + "[parameters]\ng = real", "line 4.*in quotes"),
        (MATRICES + '[definitions]\nx = "y + 1"\ny = "2 x"', r"x -> y -> x"),
        (MATRICES + '[definitions]\nunused = "typo"', "definitions.unused, column 1: undeclared"),
        (MATRICES + "u = [1, 2, 3]", "u has the wrong shape"),
        ("A = [[1, 2], [3]]\nD = 0", "A: wrong shape"),
        ("A = [[1, 2, 3]]\nD = 0", "A has the wrong shape"),
        ("A = [[1, true], [3, 4]]\nD = 0", r"A\[1,2\]: expected a finite number"),
        ("A = [[1, nan], [3, 4]]\nD = 0", "finite"),
        ('A = "eye(2) - 1"\nD = 0', r"identity is eye\(2\)"),
        ('A = "eye(2) eye(3)"\nD = 0', "cannot multiply a 2x2 matrix by a 3x3"),
        ('A = "exp(eye(2))"\nD = 0', "expm"),
        ('A = "inv([[1, 2], [2, 4]])"\nD = 0', "singular"),
        ('A = "I eye(2)"\nD = 0', "must be real"),
        ('A = "-eye(2)"\nD = [[1, 1], [0, 1]]', "symmetric"),
        (MATRICES + PARAMETERS + "[latex]\nkapa = 'k'", "did you mean kappa"),
        (MATRICES + PARAMETERS + '[latex]\ng = "\\gimel"', "single quotes"),
        (MATRICES + PARAMETERS + '[latex]\ng = "\\textbf{g}"', "not LaTeX for one symbol"),
        (MATRICES + "[definitions]\nu = [1, 2]", "u must come before the first"),
        ('modes = ["a"]\njumps = ["a"]\n[definitions]\nH = "a†a"', "H must come before the first"),
        (MATRICES + PARAMETERS + 'ordering = "interleaved"', "ordering must come before the first"),
        (MATRICES + '[parameters]\ng = "negative"', 'g = "-x"'),
        ('modes = ["a"]\njumps = [["1", "a"]]', r"expected \{rate.*got a list"),
        ('modes = ["a"]\njumps = ["2 a + v* a†"]\n[definitions]\nv = "exp(I)"', r"write conj\(v\)"),
        ('modes = ["a"]\nH = "I (a - a†)"\n[parameters]\nI = "real"', "not Hermitian.*I is a parameter"),
        ('modes = ["a"]\nH = "E^(2 I) a + h.c."\n[parameters]\nE = "real"', "not Euler's number"),
        ('modes = ["a"]\nH = "f(1, 2) q_a"\n[parameters]\nf(t) = "real"', "not declared with 2"),
        ('modes = ["a"]\nH = "f(I) q_a"\n[parameters]\nf(t) = "real"', "must be real"),
        (MATRICES + 'u = "A[1, 2]"', "no indices"),
        ('A = "-eye(2)"\nD = "A^T"\n[definitions]\nT = 2', "T is a whole number"),
        ('A = "-eye(2)"\nD = "diag(A)"', "not a 2x2 matrix alone"),
        (LOSSY + "linearize = True", "true or false, in small letters"),
        ('modes = ["a"]\njumps = ["a^2"]\nlinearize = true', "linear even with linearize"),
        (LOSSY + '[ports]\nline = {oprator = "a"}', "unknown key 'oprator'; did you mean operator"),
        (LOSSY + '[ports]\noperator = "a"', "a port needs a name"),
        (LOSSY + '[[ports]]\noperator = "a"', r"not a list of tables as after \[\[ports"),
        (LOSSY + '[ports]\nline = {operator = "a" rate = 1}', "separated by commas"),
        (LOSSY + '[ports]\nline = {operator: "a"}', "not a colon"),
        (LOSSY + '[ports]\nline = {operator = "a",}', "no comma may stand"),
        (LOSSY + '[ports]\nline = {operator = "a",\nrate = 1}', "on the same line"),
        (LOSSY + 'time = "g"\ninitial = "thermal"' + PARAMETERS, "not 'thermal'"),
        (LOSSY + 'time = "g"' + PARAMETERS + "[initial]\na = {amplitud = 1}", "did you mean amplitude"),
        (LOSSY + 'time = "g"' + PARAMETERS + "[definitions]\nperiod = 1", "^period must come before"),
        *(
            (f"{LOSSY}[{table}]\n{line}", rf"^{line.split()[0]} must come before.*part of \[{table}\]")
            for table in ("parameters", "definitions", "latex", "ports", "ports.line")
            for line in ("linearize = true", 'description = "A cavity."', 'initial = "vacuum"')
        ),
        ('A = "[1, 0; 0, 1]"\nD = 0', "list of rows"),
        (MATRICES + PARAMETERS + "[latex]\ng = '\\input{x}'", r"\\input is not allowed"),
        *(
            (MATRICES + PARAMETERS + f"[latex]\ng = '{text}'", "not LaTeX for one symbol")
            for text in ("g}", "g%", "g_1_2", "^^41", "g&h", r"\bar", "g$x", "", r"\text{a_b}")
        ),
    ],
)
def test_files(text, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.loads(text)


def chained(count, step):
    lines = [f'd{k + 1} = "{step.format(f"d{k}")}"' for k in range(count)]
    return MATRICES + PARAMETERS + '[definitions]\nd0 = "g + 3"\n' + "\n".join(lines)


MANY = "".join(f'x{k} = "real"\n' for k in range(40))
BEYOND_LIMITS = {
    "file": MATRICES + "#" * 1_000_001,
    "modes": f"modes = {[f'a{k}' for k in range(257)]}\njumps = []",
    "rows": 'A = "eye(1000000)"\nD = 0',
    "kron": 'A = "kron(eye(100), eye(100))"\nD = 0',
    "lists": "A = " + "[" * 5000 + "]" * 5000,
    "keys": "a" + ".a" * 50_000 + " = 1",
    "integer": f"A = [[{'9' * 5000}]]\nD = 0",
    "float": "A = [[1e999999999]]\nD = 0",
    "squaring": chained(40, "{0} {0}"),
    "doubling": chained(40, "sin({0}) + cos({0})"),
    "expm": 'X = "expm(10^16 eye(2))"\nY = 0',
    "matrix power": f'A = "[[g, j], [kappa, g + j]]^100"\nD = 0{PARAMETERS}',
    "collected": with_hamiltonian("+".join(f"q_a/(x{k} + 1)" for k in range(40))) + MANY,
    "paired": f"modes = ['a']\njumps = '({'+'.join(f'x{k}' for k in range(20))})^3 a'{PARAMETERS}{MANY}",
    "jumps": f"modes = ['a']\njumps = {['g a + j a'] * 50_000}{PARAMETERS}",
    "depth": chained(200, "1 + g {0}"),
    **{
        text[:20]: with_hamiltonian(text)
        for text in (
            "7^7^7^7",
            "1e-999999999",
            "g^1000",
            "((g^50)^50)^50",
            "g^(1/10^9)",
            "12^(1/1000000)",
            "12^(999/1000) 18^(998/999)",
            "sin(" * 12 + "g + I" + ")" * 12,
            "2^(10^9 g)",
            "exp(exp(exp(10)))",
            "exp(10^5 log(10^500))",
            "(1 + g + j + kappa + pi)^90",
            "(q_a + p_b)^40",
            "(" * 60 + "g" + ")" * 60,
            "g " * 300,
            "-" * 5000 + "g",
            "g+" * 150_000 + "g",
        )
    },
}


@pytest.mark.parametrize("name", BEYOND_LIMITS)
def test_limits(name):
    with pytest.raises(gs.TooLargeError, match="limit"):
        gs.loads(BEYOND_LIMITS[name])


def test_real_use_is_within_the_limits():
    hopping = " + ".join(f"g dag(a{i}) a{j}" for i in range(24) for j in range(i))
    model = gs.loads(f'modes = {[f"a{k}" for k in range(24)]}\nhamiltonian = "{hopping} + h.c."{PARAMETERS}')
    assert model.A[0, 47] == model.parameters["g"]


def test_long_coefficients_are_not_multiplied_out():
    shift = " + ".join(f"(D + {w})/((kappa^2 + D^2) (kappa^2 + (D + {w})^2))" for w in (1, 2, 3, 4, 5))
    definitions = f'[definitions]\nD = "g + sin(j)"\nS = "{shift}"'
    model = gs.loads(with_hamiltonian("S (exp(I) dag(a) b + h.c.)") + definitions)
    D = 0.5 + math.sin(2)
    S = sum((D + w) / ((9 + D**2) * (9 + (D + w) ** 2)) for w in range(1, 6))
    row = model.subs({"g": 0.5, "j": 2, "kappa": 3}).A[0, :]
    assert [*map(float, row)] == pytest.approx([0, S * math.sin(1), 0, S * math.cos(1)])
    assert model.A[0, 1].count_ops() < 100


def test_a_key_among_the_definitions_is_not_lost_in_silence():
    with pytest.warns(gs.GaussymWarning, match="period must come before"):
        model = gs.loads(LOSSY + 'time = "g"\ninitial = "Vacuum"' + PARAMETERS + "[definitions]\nperiod = 1")
    assert model.period is None


def test_missing_files_and_wrong_arguments(tmp_path):
    (tmp_path / "cavity.toml").write_text(MATRICES)
    for call, argument, cause in [
        (gs.load, tmp_path / "cavty.toml", "no such file; did you mean cavity.toml"),
        (gs.load, tmp_path, "cannot read"),
        (gs.load, MATRICES, "use loads"),
        (gs.loads, tmp_path, "use load"),
        (gs.example, "dimmer", "did you mean dimer"),
    ]:
        with pytest.raises(gs.InputError, match=cause):
            call(argument)


@pytest.mark.parametrize(
    "text",
    [
        'A = "-kappa eye(2)"\nD = "kappa/2 eye(2)"',
        'X = "eye(2)/2"\nY = "eye(2)/4"',
        'modes = ["a"]\njumps = ["2 a", {rate = -1, operator = "dag(a)"}]',
    ],
)
def test_an_unphysical_model_gets_a_warning_and_still_solves(text):
    with pytest.warns(gs.GaussymWarning, match="not completely positive"):
        model = gs.loads(text + PARAMETERS)
    assert 0 < model.steady_state().covariance[0, 0] < 0.5
