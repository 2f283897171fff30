"""The value of an expression in model text. The text is parsed, and never run."""

import ast
import re
import unicodedata
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy as sp

from gaussym.errors import GaussymError, GaussymWarning, InputError, TooLargeError
from gaussym.gaussian.operators.coefficients import parts
from gaussym.gaussian.operators.ladder import Modes
from gaussym.modelfile.language import arithmetic
from gaussym.modelfile.language.ambiguities import check_ambiguities
from gaussym.modelfile.language.arithmetic import Value, entrywise, is_scalar
from gaussym.modelfile.language.builtin_calls import builtin, call, call_undefined
from gaussym.modelfile.language.indices import Index, bound, closing, index_values, is_sum, respelled
from gaussym.modelfile.language.limits import MOST_DIGITS, MOST_NESTING, MOST_STEPS, check_size, within
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.si_units import units_in
from gaussym.modelfile.language.spelling import SUPERSCRIPTS, match, visible
from gaussym.modelfile.language.syntax import Call, Tree, parse, with_calls
from gaussym.modelfile.language.tokens import Phrase, Token

_POSTFIX = {"dagger": arithmetic.dagger, "transpose": arithmetic.transpose, "conj": arithmetic.conjugate}
_PRODUCTS = (ast.Mult, ast.MatMult, ast.Div)


def evaluate(phrase: Phrase, scope: Scope, *, units: bool = False) -> Value:
    """The scalar, operator or matrix that a phrase stands for; errors name the field and the place.

    With ``units``, which is for definitions and values, a number may have any unit; without, only hertz.
    """
    source, phrase = phrase.source, respelled(phrase, scope)
    tokens, calls = with_calls(
        phrase, lambda name, bracket: (bracket and is_sum(name, scope)) or scope.is_call(name, bracket)
    )
    tokens = with_members(Phrase(source, tokens), scope, calls).tokens
    tokens = [piece for token in tokens for piece in _in_context(token, scope)]
    with source.at(Token("", "", 0, 0)):
        scope.spend(len(tokens))
    try:
        tree = parse(source, tokens, scope.is_function)
        # Calls come first, since they bring names with them: a spectrum brings its frequency.
        called = {
            x: _summed(one, scope, units) if is_sum(one.name, scope) else scope.call(one)
            for x, one in calls.items()
        }
        called |= {x: x.text.value for x in tokens if isinstance(x.text, Index)}
        check_ambiguities(source, tokens, scope)
        called |= units_in(source, tokens, scope, is_value=units)
        return _Evaluator(tree, scope, called).whole()
    except (RecursionError, MemoryError):
        raise TooLargeError(f"{source.field}: nested beyond the limit of {MOST_NESTING} levels") from None


def whole_number(phrase: Phrase, scope: Scope) -> sp.Expr:
    """The value of an index, or of one of its limits."""
    value = evaluate(phrase, scope)
    if not is_scalar(value) or not (value.is_Integer or (scope.symbolic and value.free_symbols)):
        raise phrase.source.error(
            f"an index is a whole number, and this is {visible(str(value))}", phrase.span
        )
    return value


def with_members(phrase: Phrase, scope: Scope, calls: dict[Token, Call] | None = None) -> Phrase:
    """The phrase in which each name with indices, such as a[j+1], is one token with a name such as a[4].

    The ``calls`` that stand in an index are taken out of that table.
    """
    tokens, start, phrase = [], 0, respelled(phrase, scope)
    while start < len(phrase.tokens):
        token, last = phrase.tokens[start], start
        bracket = token.kind == "name" and [x.text for x in phrase.tokens[start + 1 : start + 2]] == ["["]
        if bracket and (family := scope.family(token.text)):
            last = closing(phrase, start + 1)
            inner = [
                y
                for x in phrase.tokens[start + 2 : last]
                for y in (calls.pop(x).whole.tokens if calls and x in calls else [x])
            ]
            indices = [whole_number(x, scope) for x in Phrase(phrase.source, inner).split(",")]
            token = token._replace(end=phrase.tokens[last].end)
            try:
                token = token._replace(text=scope.member(family, indices))
            except InputError as problem:
                values = index_values(phrase)
                raise phrase.source.error(f"at {values}, " * bool(values) + str(problem), token) from None
        tokens.append(token)
        start = last + 1
    return Phrase(phrase.source, tokens)


def _summed(call: Call, scope: Scope, units: bool) -> Value:
    """The value of sum(x, j, first, last). Without limits, j runs over all sites."""
    source, span = call.whole.source, call.whole.span
    if len(call.arguments) not in (2, 4) or [x.kind for x in call.arguments[1].tokens] != ["name"]:
        raise source.error("write it like sum(x, j, 1, N), with an index that is not yet in use", span)
    body, index, *limits = call.arguments
    name, ends = index.tokens[0].text, [whole_number(x, scope) for x in limits]
    with source.at(span):
        first, last = ends or scope.extent(None)
        values = scope.run(name, first, last)
        if any(
            isinstance(x.text, Index) and x.text.value.has(*values[:1]) for x in body.tokens if scope.symbolic
        ):
            raise InputError(f"{name} stands for two indices at once")
        within(len(values) * len(body.tokens), MOST_STEPS, "{} tokens in a sum, once it is written out")
    terms = [evaluate(bound(body, {name: x}, scope), scope, units=units) for x in values]
    with source.at(span):
        total = entrywise(check_size, arithmetic.add(terms))
    return entrywise(lambda x: sp.Sum(x, (values[0], first, last)), total) if scope.symbolic else total


def _in_context(token: Token, scope: Scope) -> list[Token]:
    """A token whose meaning depends on what is declared: hc, and the J of 2J."""
    kind, text, start, end = token
    if kind == "name" and text.lower() == "hc" and not scope.is_declared(text):
        return [token._replace(kind="conjugate")]
    if kind == "number" and text[-1] == "J" and scope.is_declared("J"):
        return [Token(kind, text[:-1], start, end - 1), Token("name", "J", end - 1, end)]
    return [token]


def number(text: str) -> sp.Rational:
    """The exact value of a decimal number."""
    text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", text).replace("⁄", "/").replace("_", ""))
    mantissa, _, exponent = text.lower().partition("e")
    within(len(text), MOST_DIGITS, "{} digits in a number")
    within(len(mantissa) + abs(int(exponent or 0)), MOST_DIGITS, "{} digits in a number")
    return sp.Rational(Fraction(text))


def _unsigned(node: ast.expr) -> ast.expr:
    while isinstance(node, ast.UnaryOp):
        node = node.operand
    return node


class _Evaluator:
    def __init__(self, tree: Tree, scope: Scope, called: dict[Token, Value]) -> None:
        self.tree, self.source, self.scope, self.called = tree, tree.source, scope, called

    def whole(self) -> Value:
        """The value of the tree. As a factor of an operator hbar = 1 is right in any units; elsewhere not."""
        root, value = self.tree.root, self.value(self.tree.root)
        if places := [x for x in self.tree.tokens if self.scope.is_bare_hbar(x.text)]:
            calls = (x for x in ast.walk(root) if isinstance(x, ast.Call))
            functions = [x for x in calls if self._bare(x.func).kind != "open"]
            spans = map(self.tree.span, [root] if value.is_Matrix or value.is_commutative else functions)
            if any(span.start <= x.start < span.end for span in spans for x in places):
                self.scope.bare_hbar = self.source.field
        return value

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Name(placeholder):
                return self._leaf(self.tree.token(placeholder))
            case ast.BoolOp(_, terms):
                return self._sum(node, terms)
            case ast.UnaryOp(ast.USub(), operand):
                return self._apply(node, arithmetic.multiply, sp.S.NegativeOne, self.value(operand))
            case ast.UnaryOp(_, operand):
                return self.value(operand)
            case ast.BinOp(base, ast.Pow(), exponent):
                return self._power(node, base, exponent)
            case ast.Attribute(operand, placeholder):
                return self._postfix(node, self.value(operand), self.tree.token(placeholder))
            case ast.Call(ast.Name(placeholder), arguments):
                return self._call(node, self.tree.token(placeholder), arguments)
        return self._product(node)

    def _apply(self, node: ast.expr, function: Callable[..., Value], *arguments: Any) -> Value:
        """One step of arithmetic, within the limits, with its place in any error."""
        with self.source.at(self.tree.span(node)):
            try:
                result = function(*arguments)
            except GaussymError:
                raise
            except (ArithmeticError, AttributeError, TypeError, ValueError):  # SymPy, at huge numbers
                raise InputError("this cannot be calculated exactly; use shorter numbers") from None
            if function in (call, arithmetic.power) and result.has(sp.I):
                given = arguments[1] if function is call else arguments
                self.scope.leaves_the_reals |= not any(x.has(sp.I) for x in given)
            self.scope.spend(len(result) if result.is_Matrix else 0)
            return entrywise(check_size, result)

    def _bare(self, node: ast.expr) -> Token:
        """The token of a lone name, number or observable, after any signs."""
        node = _unsigned(node)
        return self.tree.token(node.id) if isinstance(node, ast.Name) else Token("", "", 0, 0)

    def _refuse(self, node: ast.expr, message: str) -> InputError:
        return self.source.error(message, self.tree.span(node))

    def _leaf(self, token: Token) -> Value:
        if token in self.called:
            return self.called[token]
        with self.source.at(token):
            if token.kind == "conjugate":
                raise InputError("h.c. must be a term of its own, after the terms that it conjugates")
            if token.kind == "number":
                return self._number(token.text)
            get = self.scope.getter(token.text)
        return get()

    def _number(self, text: str) -> sp.Expr:
        digits, unit = text[:-1], text[-1]
        if unit not in "jJ":
            return number(text)
        if text != "1j" and self.scope.is_declared(unit):
            raise InputError(f"{text} is ambiguous, since j is declared; write {digits}*j or {digits}*1j")
        return number(digits) * sp.I

    def _sum(self, node: ast.expr, terms: list[ast.expr]) -> Value:
        values: list[Value] = []
        conjugated = False
        for term in terms:
            lone = isinstance(term, ast.UnaryOp) and isinstance(term.operand, ast.Name)
            if not (lone and values and self._bare(term).kind == "conjugate"):
                values.append(self.value(term))
                continue
            if conjugated:
                raise self._refuse(
                    term, "a second h.c. is ambiguous; put each in brackets with its own terms"
                )
            conjugated = True
            mirrored = [self._apply(term, arithmetic.dagger, value) for value in values]
            subtract = isinstance(term, ast.UnaryOp) and isinstance(term.op, ast.USub)
            self._note_hermitian_terms(terms, values, mirrored, subtract)
            values += [-value if subtract else value for value in mirrored]
        return self._apply(node, arithmetic.add, values)

    def _note_hermitian_terms(
        self, terms: list[ast.expr], values: list[Value], mirrored: list[Value], subtract: bool
    ) -> None:
        """Warn where h.c. also covers a term that its author may have meant to leave alone."""
        present = set(values)
        for term, value, mirror in zip(terms, values, mirrored, strict=False):
            if len(values) == 1 or value.is_Matrix or value.is_commutative:
                continue
            with self.source.at(span := self.tree.span(term)):
                paired = mirror in present or self._is_hermitian(value, mirror)
            if paired:
                message = (
                    f"h.c. {'cancels' if subtract else 'doubles'} this term too, which is Hermitian or has "
                    "its conjugate already; to leave it out, write term + (others + h.c.)"
                )
                warnings.warn(
                    self.source.located(message, span.start, span.end), GaussymWarning, stacklevel=2
                )
                return

    def _is_hermitian(self, value: sp.Expr, mirror: sp.Expr) -> bool:
        if self.scope.symbolic or value.free_symbols != mirror.free_symbols:
            return False
        system = Modes([*self.scope.modes, *self.scope.others])
        return all(parts(x) == (0, 0) for x in system.terms(value - mirror).values())

    def _product(self, node: ast.expr) -> Value:
        chain, first = [], node
        while isinstance(first, ast.BinOp) and isinstance(first.op, _PRODUCTS):
            chain.append(first)
            first = first.left
        before, divided, product = first, False, self.value(first)
        for step in reversed(chain):
            factor = self.value(step.right)
            self._check_sign(step, before, factor)
            if isinstance(step.op, ast.MatMult):
                self._check_juxtaposed(step, before, factor, divided)
            divided = isinstance(step.op, ast.Div)
            unit = self._bare(step.right)
            if divided and unit.kind == "number" and unit.text[-1] in "jJ" and unit.text[:-1] != "1":
                raise self._refuse(step, f"dividing by {unit.text} is ambiguous; use brackets")
            product = self._apply(
                step, arithmetic.divide if divided else arithmetic.multiply, product, factor
            )
            before = step.right
        return product

    def _check_sign(self, step: ast.BinOp, before: ast.expr, factor: Value) -> None:
        """Refuse a * that may be a conjugate, and a factor that may belong to the exponent of e."""
        sign = self.source.text[self.tree.span(before).end : self.tree.span(step.right).start]
        name = self._bare(before)
        if re.fullmatch(r"\*\s+", sign) and name.kind == "name":
            value = self.value(_unsigned(before))
            if not value.is_Matrix and value != sp.I and arithmetic.dagger(value) != value:
                right = f"{'conj' if is_scalar(value) else 'dag'}({name.text})"
                message = f"{name.text}* is ambiguous; write {right}, or {name.text} * ... for a product"
                raise self.source.error(message, name)
        raised = _unsigned(before)
        if not isinstance(raised, ast.BinOp) or not is_scalar(factor) or re.fullmatch(r"\s+\S+\s+", sign):
            return
        if self._is_euler(raised.left) and self._bare(raised.right).kind:
            raise self._refuse(step, "it is ambiguous how far this exponent reaches; write exp(...)")

    def _check_juxtaposed(self, step: ast.BinOp, before: ast.expr, factor: Value, divided: bool) -> None:
        """Refuse the products without a sign that people read in two ways."""
        name, after = self._bare(before), self.tree.span(step.right)
        bracket = name.kind == "name" and name.end == after.start and isinstance(step.right, ast.Call)
        if bracket and builtin(name.text) and self.scope.is_declared(name.text):
            message = (
                f"{name.text} is declared, so it is not the function; write {name.text}*(...) for a product"
            )
            raise self.source.error(message, name)
        if not is_scalar(factor):
            return
        if divided:
            raise self._refuse(step, "x/y z is ambiguous; write (x/y) z or x/(y z)")
        if bracket and factor.is_Symbol:
            raise self._refuse(
                step,
                f"{name.text}({factor}) is ambiguous; write {name.text}*{factor}, or declare a function as "
                f'"{name.text}({factor})" in [parameters]',
            )
        root = _unsigned(before)
        if isinstance(root, ast.Call) and self._bare(root.func).kind == "root":
            under = self._bare(root.args[0])
            if under.kind in ("name", "call") and under.end == after.start:
                raise self._refuse(step, "it is ambiguous how far this root reaches; write sqrt(...)")

    def _is_euler(self, node: ast.expr) -> bool:
        name = self._bare(node).text
        return isinstance(node, ast.Name) and name in ("e", "E") and self.scope.find(name) is None

    def _power(self, node: ast.expr, base: ast.expr, exponent: ast.expr) -> Value:
        if isinstance(_unsigned(exponent), ast.Attribute):
            raise self._refuse(
                node, "it is ambiguous what the mark after this exponent applies to; use brackets"
            )
        if self._is_euler(base):
            value = self.value(exponent)
            if self._bare(base).text == "e" or not value.is_Rational:
                return self._apply(node, call, "exp", [value])
        value = self.value(base)
        if value.is_Matrix and self.source.text[slice(*self.tree.span(exponent)[2:])] in ("T", "{T}", "(T)"):
            if self.scope.is_declared("T") and self.value(exponent).is_Integer:
                raise self._refuse(node, "M^T is ambiguous, since T is a whole number; write M.T or M^(1 T)")
            return value.T
        power = self.value(exponent)
        if (name := self._bare(base).text) in ("e", "E") and value.is_Symbol and power.has(sp.I):
            raise self._refuse(node, f"{name} is declared, so it is not Euler's number; write exp(...)")
        return self._apply(node, arithmetic.power, value, power)

    def _postfix(self, node: ast.expr, operand: Value, mark: Token) -> Value:
        if mark.kind in ("superscript", "number"):
            return self._apply(node, lambda: arithmetic.power(operand, number(mark.text)))
        if mark.kind == "prime" and is_scalar(operand):
            raise self.source.error(
                "a prime is the adjoint of an operator or matrix, not part of a name", mark
            )
        if is_scalar(operand) and re.search("[+⁺]", mark.text) and not self._starts_exponent(mark):
            raise self.source.error(
                "a raised + is the adjoint of an operator or matrix, not part of a name", mark
            )
        return self._apply(node, _POSTFIX.get(mark.kind, arithmetic.dagger), operand)

    def _starts_exponent(self, mark: Token) -> bool:
        return mark.text == "⁺" and self.source.text.startswith(tuple(SUPERSCRIPTS), mark.end)

    def _call(self, node: ast.expr, head: Token, arguments: list[ast.expr]) -> Value:
        if head.text == "[" and (len(arguments) > 1 or self._listed(arguments[0])):
            rows = [[*map(self.value, self._listed(row) or [row])] for row in arguments]
            return self._apply(node, arithmetic.from_rows, rows)
        values = [self.value(argument) for argument in arguments]
        if head.kind == "open":
            if len(values) > 1:
                raise self._refuse(node, "unexpected comma; write decimals with a point, and matrices in [ ]")
            return values[0]
        if (own := match(head.text, self.scope.functions)) is not None:
            return self._apply(node, call_undefined, self.scope.functions[own], values)
        return self._apply(node, call, builtin(head.text), values)

    def _listed(self, node: ast.expr) -> list[ast.expr]:
        """What stands in square brackets; nothing for any other node."""
        return node.args if isinstance(node, ast.Call) and self._bare(node.func).text == "[" else []
