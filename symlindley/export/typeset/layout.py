"""Sets a SymPy expression as a row of boxes. ``sympy.latex`` never breaks a line; this does."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import sympy

from symlindley.derivation.notation import DOTS, ROW_DOTS, Named, Numeral, Operator, Valued
from symlindley.derivation.steps import Line
from symlindley.export.typeset.arrangement import Product, is_sum, product_of, terms_of
from symlindley.export.typeset.boxes import Box, Row, breakable, fused, nested, width_of
from symlindley.export.typeset.styles import Style
from symlindley.numerics.exact.source import integer_text

# What a break costs, beside the 8 that every line does.
_AT_SIGN, _AT_RELATION, _AT_FACTOR, _IN_NUMERAL, _IN_BRACKETS = 1, 4, 32, 60, 14
_AT_EARLY_RELATION = 20  # after a left side so short that it would look lost on its line
# Shares of a line, up to which a bracket stays whole, a fraction is stacked, and e^x is not exp(x).
_UNBROKEN, _WIDEST_FRACTION, _WIDEST_EXPONENT = 0.4, 0.72, 0.6
# The room that a matrix leaves: always, and further in a product of matrices.
_BESIDE_MATRIX, _BESIDE_FACTORS = 2, 4
_DIGIT_GROUP = 10  # a long numeral may be broken after every so many digits
_CONSTANTS = {
    sympy.I: "i",
    sympy.E: "e",
    sympy.pi: "pi",
    sympy.oo: "inf",
    DOTS: "...",
    ROW_DOTS: ":",
}


class Layout:
    """As in SymPy's printers, the rule for a class is the method with its name: ``_Add``, ``_exp``.

    A class without one takes that of its nearest base. To set a new function, add its method.
    """

    def __init__(self, style: Style, width: float, *, inline: bool = False) -> None:
        self.style, self.width = style, width
        self.flat = inline or not style.stacks  # fractions with a slash
        self.in_script = False
        self.set_apart: list[Line] = []  # entries that did not fit in their matrix

    def row(self, expression: sympy.Basic) -> Row:
        if expression in _CONSTANTS:
            return [self.style.sign(_CONSTANTS[expression])]
        for kind in type(expression).__mro__:
            if rule := getattr(self, f"_{kind.__name__}", None):
                return rule(expression)
        return [self.style.other(expression)]

    def line(self, line: Line) -> Row:
        """left = right ≈ value, of which the last two may be missing."""
        row = self.row(line.left)
        if line.right is not None:
            penalty = _AT_RELATION if len(row) > 8 else _AT_EARLY_RELATION
            row += breakable([self.style.sign("=")], penalty) + self.row(line.right)
        if line.value is not None:
            sign = self.style.sign("~" if line.value.has(Numeral) else "=")
            penalty = _AT_RELATION if line.right is None else _AT_SIGN
            row += breakable([sign], penalty) + self.row(line.value)
        return row

    def bracketed(self, row: Row, kind: str = "(") -> Row:
        whole = fused(row)
        split = whole.width > _UNBROKEN * self.width
        left, right = self.style.brackets(kind, whole.height, split=split)
        return [left, *nested(row, _IN_BRACKETS), right] if split else [fused([left, whole, right])]

    def listed(self, items: Sequence[sympy.Basic], separator: str = ",") -> Row:
        row = self.row(items[0]) if items else [Box("", 0)]
        for item in items[1:]:
            row += [self.style.sign(separator), *breakable(self.row(item), _AT_RELATION)]
        return row

    @contextmanager
    def _flattened(self) -> Iterator[None]:
        before, self.flat = self.flat, True
        yield
        self.flat = before

    def _script(self, expression: sympy.Basic) -> Box:
        """An exponent, index or limit: one box, with slashes for fractions."""
        before, self.in_script = self.in_script, True
        with self._flattened():
            box = fused(self.row(expression))
        self.in_script = before
        return box

    def _Symbol(self, symbol: sympy.Symbol) -> Row:
        return [self.style.symbol(symbol.name)]

    def _NegativeInfinity(self, _: sympy.Expr) -> Row:
        return [self.style.sign("neg"), self.style.sign("inf")]

    def _Numeral(self, numeral: Numeral) -> Row:
        digits, _, exponent = numeral.name.partition("e")
        return self._digits(digits) + ([self.style.power_of_ten(exponent)] if exponent else [])

    def _digits(self, text: str) -> Row:
        if len(text) <= self.style.longest_numeral:
            return [self.style.digits(text)]
        groups = [text[k : k + _DIGIT_GROUP] for k in range(0, len(text), _DIGIT_GROUP)]
        rows = [[self.style.digits(group)] for group in groups]
        return rows[0] + [box for row in rows[1:] for box in breakable(row, _IN_NUMERAL)]

    def _Rational(self, number: sympy.Rational) -> Row:
        if number.is_Integer and number >= 0:
            return self._digits(integer_text(number.p))
        return self._Mul(number)

    def _Add(self, total: sympy.Expr) -> Row:
        first, *others = terms_of(total)
        row = self.row(first)
        for term in others:
            product = product_of(term)
            sign = [self.style.sign("-" if product.negative else "+")]
            row += breakable(sign, _AT_SIGN) + self._unsigned(product)
        return row

    _InOrder = _Add

    def _Mul(self, expression: sympy.Expr) -> Row:
        product = product_of(expression, keep_sign=self.in_script)
        if not product.negative:
            return self._unsigned(product)
        minus = self.style.sign("neg")
        if len(product.top) == 1 and not product.bottom and is_sum(product.top[0]):
            return [minus, *self.bracketed(self.row(product.top[0]))]
        return [minus, *self._unsigned(product)]

    def _unsigned(self, product: Product) -> Row:
        """A product without its sign. A fraction too wide to stack gets 1/bottom or a slash."""
        top, bottom, after = product.top, product.bottom, product.after
        if not bottom:
            return self._factors(top)
        if not self.flat:
            above, below = (fused(self._factors(part, alone=True)) for part in (top, bottom))
            widest = _WIDEST_FRACTION * self.width
            if max(above.width, below.width) <= widest:
                return self._joined([self.style.fraction(above, below)], after)
            if below.width <= _UNBROKEN * self.width:
                return self._joined(
                    [self.style.fraction(self.style.digits("1"), below)], top + after
                )
        below_row = self._factors(bottom)
        if len(bottom) > 1:
            below_row = self.bracketed(below_row)
        slash = [Box("/", self.style.digits("0").width) if self.flat else self.style.sign("/")]
        above_row = self._factors(top + after if top or not self.style.stacks else after)
        return above_row + breakable(slash, _AT_RELATION) + below_row

    def _factors(self, factors: Sequence[sympy.Expr], *, alone: bool = False) -> Row:
        if not factors:
            return [self.style.digits("1")]
        if alone and len(factors) == 1:
            return self.row(factors[0])
        return self._joined(self._factor(factors[0]), factors[1:])

    def _factor(self, factor: sympy.Expr) -> Row:
        several = is_sum(factor) and len(terms_of(factor)) > 1
        return self.bracketed(self.row(factor)) if several else self.row(factor)

    def _joined(self, row: Row, factors: Sequence[sympy.Expr]) -> Row:
        for factor in factors:
            following = self._factor(factor)
            sign = "dot" if following[0].text[:1].isdigit() else "times"
            row = row + breakable([self.style.sign(sign)], _AT_FACTOR) + following
        return row

    def _Pow(self, power: sympy.Pow) -> Row:
        base, exponent = power.args
        if product_of(power).bottom:
            return self._Mul(power)
        row = self.row(base)
        if exponent == sympy.S.Half:
            if not self.style.stacks:
                return [self.style.operator("sqrt"), *self.bracketed(row)]
            if width_of(row) <= _WIDEST_FRACTION * self.width:
                return [self.style.root(fused(row))]
        simple = (
            base.is_Symbol
            or (base.is_Integer and base > 0)
            or isinstance(base, Named | Operator | sympy.Abs)
        )
        if not (simple or base is sympy.pi) or (isinstance(base, Numeral) and len(row) > 1):
            row = self.bracketed(row)
        *before, last = row
        raised = self.style.superscripted(last, self._script(exponent))
        return [*before, replace(raised, penalty=last.penalty)]

    def _exp(self, call: sympy.exp) -> Row:
        exponent = self._script(call.args[0])
        if exponent.width > _WIDEST_EXPONENT * self.width:
            return self._Function(call)
        return [self.style.superscripted(self.style.sign("e"), exponent)]

    def _Function(self, call: sympy.Function) -> Row:
        name = type(call).__name__
        is_unknown = isinstance(call, sympy.core.function.AppliedUndef)
        head = self.style.symbol(name) if is_unknown else self.style.operator(name)
        return [head, *self.bracketed(self.listed(call.args))]

    def _LambertW(self, call: sympy.LambertW) -> Row:
        branch = self._script(call.args[1] if len(call.args) > 1 else sympy.S.Zero)
        return [
            self.style.subscripted(self.style.operator("W"), branch),
            *self.bracketed(self.row(call.args[0])),
        ]

    def _besseli(self, call: sympy.besseli) -> Row:
        head = self.style.subscripted(self.style.symbol("I"), self._script(call.order))
        return [head, *self.bracketed(self.row(call.argument))]

    def _gamma(self, call: sympy.gamma | sympy.lowergamma) -> Row:
        head = self.style.symbol("Gamma" if isinstance(call, sympy.gamma) else "gamma")
        return [head, *self.bracketed(self.listed(call.args))]

    _lowergamma = _gamma

    def _KroneckerDelta(self, call: sympy.KroneckerDelta) -> Row:
        indices = sorted(call.args, key=lambda index: index.is_number)
        return [
            self.style.subscripted(self.style.symbol("delta"), self._script(sympy.Tuple(*indices)))
        ]

    def _binomial(self, call: sympy.binomial) -> Row:
        return [self.style.binomial(*map(self._script, call.args))]

    def _re(self, call: sympy.re | sympy.im) -> Row:
        head = self.style.operator(type(call).__name__.capitalize())
        return [head, *self.bracketed(self.row(call.args[0]))]

    _im = _re

    def _floor(self, call: sympy.floor) -> Row:
        with self._flattened():
            return self.bracketed(self.row(call.args[0]), "floor")

    def _Abs(self, call: sympy.Abs) -> Row:
        return self.bracketed(self.row(call.args[0]), "|")

    def _factorial(self, call: sympy.factorial) -> Row:
        row = self.row(call.args[0])
        return [*(row if call.args[0].is_Atom else self.bracketed(row)), self.style.sign("!")]

    def _Named(self, call: Named) -> Row:
        if call.name.endswith("_"):  # a sequence
            return [
                self.style.subscripted(
                    self.style.symbol(call.name[:-1]), self._script(call.argument)
                )
            ]
        head = self.style.symbol(call.name)
        if call.order in (1, 2):
            head = fused([head, *[self.style.sign("'")] * int(call.order)])
        elif call.order != 0:
            head = self.style.superscripted(head, fused(self.bracketed([self._script(call.order)])))
        with self._flattened():
            return [head, *self.bracketed(self.row(call.argument))]

    def _Operator(self, call: Operator) -> Row:
        name, body = call.args
        return [
            self.style.operator(name.name),
            *self.bracketed(self.row(body), "(" if name.name == "det" else "["),
        ]

    def _Maximum(self, call: sympy.Expr) -> Row:
        return [self.style.operator("max"), *self.bracketed(self.listed(call.args), "{")]

    def _Integral(self, integral: sympy.Integral) -> Row:
        variable, low, high = integral.limits[0]
        sign = self.style.large_operator("int", self._script(low), self._script(high))
        return [sign, *self._factor(integral.function), self.style.sign("d"), *self.row(variable)]

    def _Stieltjes(self, integral: sympy.Expr) -> Row:
        integrand, measure, low, high = integral.args
        sign = self.style.large_operator("int", self._script(low), self._script(high))
        return [sign, *self._factor(integrand), self.style.sign("d"), *self.row(measure)]

    def _Sum(self, total: sympy.Sum | sympy.Product) -> Row:
        kind = "sum" if isinstance(total, sympy.Sum) else "prod"
        signs = [
            self.style.large_operator(
                kind, self._script(sympy.Eq(k, low, evaluate=False)), self._script(high)
            )
            for k, low, high in reversed(total.limits)
        ]
        negative = product_of(total.function).negative
        body = (
            self.bracketed(self.row(total.function)) if negative else self._factor(total.function)
        )
        return signs + nested(body, 2)

    _Product = _Sum

    def _Relational(self, relation: sympy.Rel) -> Row:
        sign = [self.style.sign(relation.rel_op.replace("==", "="))]
        return self.row(relation.lhs) + breakable(sign, _AT_RELATION) + self.row(relation.rhs)

    def _Valued(self, pair: sympy.Basic) -> Row:
        letter, value = pair.args
        sign = self.style.sign("~" if value.has(Numeral) else "=")
        return [*self.row(letter), sign, *self.row(value)]

    def _Chain(self, chain: sympy.Basic) -> Row:
        with self._flattened():
            low, middle, high = map(self.row, chain.args)
        less = breakable([self.style.sign("<")], 3 * _AT_FACTOR)
        return low + less + middle + less + high

    def _Tuple(self, items: sympy.Tuple) -> Row:
        return self.listed(items.args, "gap" if items.has(Valued) else ",")

    def _Interval(self, interval: sympy.Interval) -> Row:
        return self.bracketed(self.listed([interval.start, interval.end]), "[")

    def _SideBySide(self, product: sympy.Basic) -> Row:
        self.width -= _BESIDE_FACTORS  # a matrix must leave room for the other factors
        rows = [self.row(factor) for factor in product.args]
        self.width += _BESIDE_FACTORS
        times = breakable([self.style.sign("times")], _AT_FACTOR)
        return [box for row in rows for box in (*times, *row)][1:]

    def _Determinant(self, determinant: sympy.Determinant) -> Row:
        if self.style.stacks:
            return self._MatrixBase(determinant.arg, "|")
        return [self.style.operator("det"), *self._MatrixBase(determinant.arg)]

    def _MatrixBase(self, matrix: sympy.MatrixBase, kind: str = "(") -> Row:
        """The widest entries get names, and lines of their own, until the matrix fits."""
        if not self.style.stacks:
            return self._nested_lists(matrix)
        entries = matrix.tolist()
        boxes = [[self._script(entry) for entry in row] for row in entries]
        places = [(i, j) for i in range(matrix.rows) for j in range(matrix.cols)]
        named_entries = []
        for i, j in sorted(places, key=lambda place: -boxes[place[0]][place[1]].width):
            if self.style.matrix(boxes, kind).width <= self.width - _BESIDE_MATRIX:
                break
            name = sympy.Symbol(f"h_{i + 1},{j + 1}")
            if self._script(name).width < boxes[i][j].width:
                boxes[i][j] = self._script(name)
                named_entries.append(((i, j), Line(name, entries[i][j])))
        self.set_apart += [line for _, line in sorted(named_entries, key=lambda item: item[0])]
        return [self.style.matrix(boxes, kind)]

    _ImmutableDenseMatrix = _MatrixBase

    def _nested_lists(self, matrix: sympy.MatrixBase) -> Row:
        """[[a, b], [c, d]], or [a, b] for a column."""
        rows = [
            self.bracketed(self.listed(row), "[") if matrix.cols > 1 else self.row(row[0])
            for row in matrix.tolist()
        ]
        comma = self.style.sign(",")
        boxes = [box for row in rows for box in (comma, *breakable(row, -_IN_BRACKETS))]
        return self.bracketed(boxes[1:], "[")
