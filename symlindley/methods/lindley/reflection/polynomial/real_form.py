"""The numbers beside a numeric derivation: its roots, and its density with cosines and sines."""

import math
from collections.abc import Callable, Mapping, Sequence

import sympy
from flint import arb

from symlindley.derivation.draft import SHOWN_DIGITS
from symlindley.derivation.notation import InOrder, numeral
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.lindley.reflection.polynomial.formulas import Kind, RealTerm
from symlindley.methods.lindley.reflection.polynomial.setting import Setting
from symlindley.methods.lindley.reflection.polynomial.solution import PolynomialSolution
from symlindley.methods.shared import calculus
from symlindley.numerics.balls import NeedsPrecision, ball
from symlindley.numerics.decimals import bits_for, decimal_text
from symlindley.numerics.precision import Result, first_precision, has_digits, proved_digits, rising
from symlindley.numerics.series.expsum import ExpSum

_DENSITY_DIGITS = 8
_MOST_DIGITS = 24


class NumericForm:
    """Proved values from the solver, arranged as the derivation names them."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.solution = PolynomialSolution(setting.rate, setting.cdf)
        self.pairs = self._rising(self.solution.pairs, "the roots")
        self.multiplicities = [
            pair.multiplicity for pair in self.pairs for _ in range(1 + (pair.kind is Kind.COMPLEX))
        ]

    def atom(self) -> sympy.Expr:
        return self._numeral(self.solution.atom)

    def root_lines(self, roots: Sequence[sympy.Symbol]) -> list[Line]:
        names, lines = iter(roots), []
        for place, pair in enumerate(self.pairs):
            real, imag = (self._root_part(place, part) for part in ("real", "imag"))
            for side in (1, -1) if pair.kind is Kind.COMPLEX else (1,):
                parts = (part for part in (real, side * imag * sympy.I) if part != 0)
                lines.append(Line(next(names), value=InOrder(*parts)))
        return lines

    def density(self, parts: Mapping[sympy.Symbol, ExpSum]) -> tuple[Sentence, Line, sympy.Expr]:
        """The sentence, the line in numbers, and the exact formula in named real constants."""
        draft, x = self.setting.draft, self.setting.draft.x
        digits, lost, shown = self._rising(self._terms_in_numbers, "the density")
        sentence = say("In real form, with conjugate roots taken together, the density is")
        if digits < lost + _DENSITY_DIGITS:
            sentence = say(
                "The terms of the density cancel by about {} digits, so the rounded constants "
                "below show its form, but cannot be summed for its value:",
                lost,
            )
        where = calculus.between(0, x, self.setting.upper)
        line = Line(calculus.density(x), value=InOrder(*shown), where=where)

        def constant(name: str, meaning: sympy.Expr) -> sympy.Symbol:
            letter = draft.letter(name, real=True)
            draft.definitions.constants[letter] = meaning
            return letter

        roots = iter(enumerate(parts, 1))
        terms: list[sympy.Expr] = []
        for pair in self.pairs:
            i, root = next(roots)
            a, b = (
                constant(f"{name}_{i}", part(root, evaluate=False))
                for name, part in (("a", sympy.re), ("b", sympy.im))
            )
            twice = pair.kind is Kind.COMPLEX and bool(next(roots))
            for term in formulas.real_terms(parts[root] * (1 + twice), pair.kind):
                k = len(terms) + 1
                cosine = constant(f"C_{k}", term.cosine)
                sine = None if term.sine is None else constant(f"S_{k}", term.sine)
                terms.append(_term(RealTerm(term.power, term.side, cosine, sine), a, b, x))
        return sentence, line, sympy.Add(*terms).doit()

    def _terms_in_numbers(self) -> tuple[int, int, list[sympy.Expr]]:
        """The digits shown, the digits that the terms cancel, and the terms."""
        atom, parts = self.solution.parts()
        upper = ball(self.solution.upper)
        typical = (1 - atom) / upper
        found = [
            (pair.r, term, upper**term.power * (max(term.side, 0) * pair.r.real * upper).exp())
            for pair, part in zip(self.solution.pairs(), parts, strict=True)
            for term in formulas.real_terms(part, pair.kind)
        ]
        total = sum((abs(t.cosine) + abs(t.sine or 0)) * reach for _, t, reach in found) / typical
        if not has_digits(total, 1):
            raise NeedsPrecision
        lost = max(0, math.floor(float(total.log_base(10))))
        digits = (
            lost + _DENSITY_DIGITS if lost + _DENSITY_DIGITS <= _MOST_DIGITS else _DENSITY_DIGITS
        )

        def shown(value: arb | None, reach: arb | int = 0) -> sympy.Expr | None:
            if value is None:
                return None
            if value.is_integer() and abs(value) < 1000:
                return sympy.Integer(int(value.unique_fmpz()))
            if has_digits(value, digits):
                return numeral(decimal_text(value.mid(), digits))
            if reach and abs(value) * reach < typical * arb(2) ** -bits_for(100):
                return sympy.S.Zero  # a ball cannot show that a coefficient is exactly zero
            raise NeedsPrecision

        terms = [
            _term(
                RealTerm(t.power, t.side, shown(t.cosine, reach), shown(t.sine, reach)),
                shown(r.real),
                shown(r.imag),
                self.setting.draft.x,
            )
            for r, t, reach in found
        ]
        return digits, lost, [term for term in terms if term != 0]

    def _root_part(self, place: int, part: str) -> sympy.Expr:
        rough = getattr(self.pairs[place].r, part)
        if rough.is_integer() and abs(rough) < 1000:
            return sympy.Integer(int(rough.unique_fmpz()))
        return self._numeral(lambda: getattr(self.solution.pairs()[place].r, part))

    def _numeral(self, compute: Callable[[], arb]) -> sympy.Expr:
        loss = self.solution.costs.expected_loss + bits_for(30 - SHOWN_DIGITS)
        return numeral(proved_digits(compute, SHOWN_DIGITS, "a constant", expected_loss=loss))

    def _rising(self, attempt: Callable[[], Result], what: str) -> Result:
        return rising(attempt, first_precision(30, self.solution.costs.expected_loss), what)


def _term(term: RealTerm, a: sympy.Expr, b: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    wave = term.cosine
    if term.sine is not None:
        waves = [
            w for w in (term.cosine * sympy.cos(b * x), term.sine * sympy.sin(b * x)) if w != 0
        ]
        wave = InOrder(*waves) if len(waves) == 2 else sympy.Add(*waves)
    return x**term.power * sympy.exp(term.side * a * x) * wave
