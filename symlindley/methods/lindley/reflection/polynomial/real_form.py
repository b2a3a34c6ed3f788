"""The numbers beside a numeric derivation: its roots, and its density with cosines and sines."""

import math
from collections.abc import Callable, Mapping, Sequence

import sympy
from flint import acb, arb

from symlindley.derivation.draft import SHOWN_DIGITS
from symlindley.derivation.notation import InOrder, numeral
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.lindley.reflection.polynomial.formulas import RealTerm, RootKind
from symlindley.methods.lindley.reflection.polynomial.setting import Setting
from symlindley.methods.lindley.reflection.polynomial.solution import PolynomialSolution
from symlindley.methods.shared import calculus
from symlindley.numerics.balls import NeedsPrecision, ball
from symlindley.numerics.decimals import bits_for, decimal_text
from symlindley.numerics.precision import Result, first_precision, has_digits, proved_digits, rising
from symlindley.numerics.series.expsum import ExpSum

_DENSITY_DIGITS = 8
_MOST_DIGITS = 24  # of a constant in the density, where its terms cancel


class NumericForm:
    """Proved values from the solver, arranged as the derivation names them."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.solution = PolynomialSolution(setting.rate, setting.cdf)
        self.pairs = self._with_enough_precision(self.solution.pairs, "the roots")
        self.multiplicities = []
        for pair in self.pairs:
            self.multiplicities.append(pair.multiplicity)
            if pair.kind is RootKind.COMPLEX:  # the conjugate root has a name of its own
                self.multiplicities.append(pair.multiplicity)

    def atom(self) -> sympy.Expr:
        return self._numeral(self.solution.atom)

    def root_lines(self, roots: Sequence[sympy.Symbol]) -> list[Line]:
        names, lines = iter(roots), []
        for index, pair in enumerate(self.pairs):
            real = self._root_part(index, lambda r: r.real)
            imaginary = self._root_part(index, lambda r: r.imag)
            signs = (1, -1) if pair.kind is RootKind.COMPLEX else (1,)
            for sign in signs:
                parts = (part for part in (real, sign * imaginary * sympy.I) if part != 0)
                lines.append(Line(next(names), value=InOrder(*parts)))
        return lines

    def density(self, parts: Mapping[sympy.Symbol, ExpSum]) -> tuple[Sentence, Line, sympy.Expr]:
        """The sentence, the line in numbers, and the exact formula in named real constants."""
        x = self.setting.draft.x
        digits, lost, shown = self._with_enough_precision(self._terms_in_numbers, "the density")
        sentence = say("In real form, with conjugate roots taken together, the density is")
        if digits < lost + _DENSITY_DIGITS:
            sentence = say(
                "The terms of the density cancel by about {} digits, so the rounded constants "
                "below show its form, but cannot be summed for its value:",
                lost,
            )
        where = calculus.between(0, x, self.setting.upper)
        line = Line(calculus.density(x), value=InOrder(*shown), where=where)
        return sentence, line, self._in_real_constants(parts)

    def _in_real_constants(self, parts: Mapping[sympy.Symbol, ExpSum]) -> sympy.Expr:
        """The density, from the part of it that belongs to each named root."""
        draft, x = self.setting.draft, self.setting.draft.x

        def constant(name: str, meaning: sympy.Expr) -> sympy.Symbol:
            letter = draft.letter(name, real=True)
            draft.definitions.constants[letter] = meaning
            return letter

        roots = iter(enumerate(parts, 1))
        terms: list[sympy.Expr] = []
        for pair in self.pairs:
            i, root = next(roots)
            a = constant(f"a_{i}", sympy.re(root, evaluate=False))
            b = constant(f"b_{i}", sympy.im(root, evaluate=False))
            part = parts[root]
            if pair.kind is RootKind.COMPLEX:  # the next root is its conjugate, and adds as much
                next(roots)
                part = part * 2
            for term in formulas.real_terms(part, pair.kind):
                k = len(terms) + 1
                cosine = constant(f"C_{k}", term.cosine)
                sine = None if term.sine is None else constant(f"S_{k}", term.sine)
                terms.append(_term(RealTerm(term.power, term.side, cosine, sine), a, b, x))
        return sympy.Add(*terms).doit()

    def _terms_in_numbers(self) -> tuple[int, int, list[sympy.Expr]]:
        """The digits shown, the digits that the terms cancel, and the terms."""
        atom, parts = self.solution.parts()
        upper = ball(self.solution.upper)
        mean_density = (1 - atom) / upper
        found = []  # each root and term, with the largest value of the term's x^k·e^(±ax)
        for pair, part in zip(self.solution.pairs(), parts, strict=True):
            for term in formulas.real_terms(part, pair.kind):
                peak = upper**term.power * (max(term.side, 0) * pair.r.real * upper).exp()
                found.append((pair.r, term, peak))
        size = sum((abs(term.cosine) + abs(term.sine or 0)) * peak for _, term, peak in found)
        cancellation = size / mean_density
        if not has_digits(cancellation, 1):
            raise NeedsPrecision
        lost = max(0, math.floor(float(cancellation.log_base(10))))
        digits = lost + _DENSITY_DIGITS
        if digits > _MOST_DIGITS:
            digits = _DENSITY_DIGITS

        def shown(value: arb, peak: arb | None = None) -> sympy.Expr:
            if (whole := _small_integer(value)) is not None:
                return whole
            if has_digits(value, digits):
                return numeral(decimal_text(value.mid(), digits))
            if peak is not None and abs(value) * peak < mean_density * arb(2) ** -bits_for(100):
                return sympy.S.Zero  # a ball cannot show that a coefficient is exactly zero
            raise NeedsPrecision

        terms = []
        for r, term, peak in found:
            cosine = shown(term.cosine, peak)
            sine = None if term.sine is None else shown(term.sine, peak)
            rounded = RealTerm(term.power, term.side, cosine, sine)
            terms.append(_term(rounded, shown(r.real), shown(r.imag), self.setting.draft.x))
        return digits, lost, [term for term in terms if term != 0]

    def _root_part(self, index: int, part: Callable[[acb], arb]) -> sympy.Expr:
        if (whole := _small_integer(part(self.pairs[index].r))) is not None:
            return whole
        return self._numeral(lambda: part(self.solution.pairs()[index].r))

    def _numeral(self, compute: Callable[[], arb]) -> sympy.Expr:
        loss = self.solution.expected_loss + bits_for(30 - SHOWN_DIGITS)
        return numeral(proved_digits(compute, SHOWN_DIGITS, "a constant", expected_loss=loss))

    def _with_enough_precision(self, attempt: Callable[[], Result], what: str) -> Result:
        return rising(attempt, first_precision(30, self.solution.expected_loss), what)


def _small_integer(value: arb) -> sympy.Integer | None:
    """The ball as an integer, if it is exactly a short one."""
    if value.is_integer() and abs(value) < 1000:
        return sympy.Integer(int(value.fmpz()))
    return None


def _term(term: RealTerm, a: sympy.Expr, b: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """The formula of a term, for the root a + ib."""
    factor = term.cosine
    if term.sine is not None:
        cosine, sine = term.cosine * sympy.cos(b * x), term.sine * sympy.sin(b * x)
        factor = InOrder(cosine, sine) if cosine != 0 and sine != 0 else cosine + sine
    return x**term.power * sympy.exp(term.side * a * x) * factor
