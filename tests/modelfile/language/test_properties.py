"""Seeded property tests of the parser."""

import random
import warnings

import pytest
import sympy as sp

import gaussym as gs
from gaussym.modelfile.catalogue import example_names, example_text
from gaussym.modelfile.loading import parse_expression

MODEL = gs.loads(
    'modes = ["a", "b"]\njumps = []\n[parameters]\nlambda = "real"\nE = "real"\nkappa = "positive"'
)
a, b = gs.Mode("a"), gs.Mode("b")
SCALARS = [(name, symbol) for name, symbol in MODEL.parameters.items()]
SCALARS += [("κ", MODEL.parameters["kappa"]), ("1j", sp.I), ("I", sp.I), ("0.25", sp.Rational(1, 4))]
SCALARS += [("3", sp.Integer(3)), ("2e-1", sp.Rational(1, 5)), ("π", sp.pi)]
OPERATORS = [("a", a.a), ("q_b", b.q), ("p_a", a.p)]
OPERATORS += [(text, b.dag) for text in ("b†", "dag(b)", "b.dag()", "Dagger(b)", "b^†")]
SUM, PRODUCT, POWER, ATOM = range(4)


def spelled(draw, depth, operators, needed=SUM):
    """A random text with as few brackets as precedence allows, and its value, built separately."""

    def part(level, with_operators=operators):
        return spelled(draw, depth - 1, with_operators, level)

    kind = draw.choice(["sum", "product", "quotient", "power", "minus", "call"]) if depth else "leaf"
    if kind == "sum":
        (s, x), (t, y), sign = part(SUM), part(PRODUCT), draw.choice("+-−")
        text, value, level = f"{s} {sign} {t}", x + y if sign == "+" else x - y, SUM
    elif kind == "product":
        (s, x), (t, y) = part(PRODUCT), part(POWER)
        signs = ["*", " · ", "×"] + [" "] * 3 * ("/" not in s and not t[0].isdigit())
        text, value, level = s + draw.choice(signs) + t, x * y, PRODUCT
    elif kind == "quotient":
        (s, x), (t, y) = part(PRODUCT), draw.choice(SCALARS)
        text, value, level = f"{s}/{t}", x / y, PRODUCT
    elif kind == "power":
        s, x = part(ATOM)
        text, value, level = s + draw.choice(["^2", "**2", "²", "^{2}"]), x**2, POWER
    elif kind == "minus":
        s, x = part(POWER)
        text, value, level = f"-{s}", -x, SUM
    elif kind == "call":
        (s, x), name = part(SUM, False), draw.choice(["sqrt", "cos", "exp", "sinh"])
        text, value, level = f"{name}({s})", getattr(sp, name)(x), ATOM
    else:
        (text, value), level = draw.choice(SCALARS + OPERATORS * operators), ATOM
    return (text if level >= needed else f"({text})"), value


def same(left, right):
    """SymPy leaves some powers of powers of operators nested, until they are built again."""
    return sp.expand((left - right).replace(sp.Pow, lambda base, exponent: base**exponent)) == 0


@pytest.mark.parametrize("seed", range(4))
def test_any_spelling_and_the_printed_form_parse_to_the_value(seed):
    draw = random.Random(seed)
    for _ in range(100):
        text, value = spelled(draw, 3, True)
        assert same(parse_expression(text, MODEL), value), text
        if not value.has(sp.E):  # SymPy prints Euler's number like the parameter
            assert same(parse_expression(str(value), MODEL), value), value


FRAGMENTS = [
    *"()[]{}\"'=,.+-*/^#\\\n \0†²√κ019jeI",
    "h.c.",
    "dag",
    "expm(",
    "1e9",
    "[[",
    "]]",
    "**",
    ".T",
    *(r"\frac", r"\frac{1}{", r"\hat ", r"\{", "_{", "^+", "^*", "⁺", "^{†2}", "sin^2(", "√"),
    "/0",
]


def damaged(draw, text):
    for _ in range(draw.randint(1, 2)):
        start = draw.randrange(len(text))
        elsewhere = draw.randrange(len(text))
        insert = draw.choice(["", draw.choice(FRAGMENTS), text[elsewhere : elsewhere + draw.randint(1, 12)]])
        text = text[:start] + insert + text[start + draw.choice([0, 0, 1, 3]) :]
    return text


@pytest.mark.parametrize("name", example_names())
def test_damaged_files_give_a_model_or_one_of_our_errors(name):
    lines = (line.partition("#")[0].rstrip() for line in example_text(name).splitlines())
    text = "\n".join(line for line in lines if line and not line.startswith(("name", "description")))
    draw, refused = random.Random(name), 0
    for _ in range(100):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gs.GaussymWarning)
            try:
                gs.loads(damaged(draw, text))
            except gs.GaussymError:
                refused += 1
    assert 50 < refused < 100


def test_random_token_sequences_give_a_value_or_one_of_our_errors():
    words = [*FRAGMENTS, "a", "b", "kappa", "E", "eye(2)", "sqrt(", "[1, 2]", "(", ")", " ", " + "]
    draw, accepted = random.Random(0), 0
    for _ in range(5000):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gs.GaussymWarning)
            try:
                accepted += isinstance(
                    parse_expression("".join(draw.choices(words, k=draw.randint(1, 6))), MODEL), sp.Expr
                )
            except gs.GaussymError:
                continue
    assert accepted > 100
