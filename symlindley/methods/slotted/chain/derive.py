"""Derivations for the chains: the law as a sum of powers of the roots, and the geometric tail."""

from collections.abc import Callable

import sympy

from symlindley import limits
from symlindley.derivation.definitions import SolutionOf
from symlindley.derivation.draft import Draft, require_equal
from symlindley.derivation.notation import Chain, InOrder, NamedFunction, equation, expectation
from symlindley.derivation.steps import Line, say
from symlindley.methods.slotted.chain.derive_roots import OpeningSteps
from symlindley.methods.slotted.chain.erlang import ErlangStructure
from symlindley.methods.slotted.chain.table import TableStructure

_WRITTEN_OUT = 3  # roots or unknowns; more go into a sum
_SHORT_EQUATION = 60  # operations


def derive_erlang(draft: Draft, structure: ErlangStructure) -> None:
    draft.title = "The phases that an arrival finds in a queue with Erlang service"
    _product_form(OpeningSteps(draft, structure))


def derive_chain(draft: Draft, structure: TableStructure) -> None:
    draft.title = "The stationary law of a Markov chain with a geometric tail"
    opening = OpeningSteps(draft, structure)
    if structure.up > 0 and not structure.free_rows:
        _product_form(opening)
    else:
        _SumOfPowers(opening, structure).derive()


def _product_form(opening: OpeningSteps) -> None:
    """Without free rows, the chain is the maximum of its walk."""
    draft, z, j, k = opening.draft, opening.z, opening.j, opening.k
    opening.characteristic(opening.structure.up)
    root, roots = opening.roots()
    count, is_simple = len(roots), all(m == 1 for _, m in roots)

    def over_roots(
        term: Callable[[sympy.Expr], sympy.Expr], join: type = sympy.Product
    ) -> sympy.Expr:
        if is_simple and count > _WRITTEN_OUT:
            return join(term(root(k)), (k, 1, count))
        terms = (term(letter) for letter, m in roots for _ in range(m))
        return sympy.Add(*terms) if join is sympy.Sum else sympy.Mul(*terms)

    w = sympy.Dummy()
    factor = (1 - w) / (1 - w * z)
    sentence = say(
        "The inner equation holds for all {} if we put {} for {}. So the generating function "
        "is a constant over a polynomial whose zeros are the inverses of the roots. It is 1 at {}:",
        sympy.Ge(j, 1, evaluate=False),
        Line(opening.pi(j), sympy.S.Zero),
        sympy.Lt(j, 0, evaluate=False),
        Line(z, sympy.S.One),
    )
    draft.step("pgf", sentence, Line(opening.Pi(z), over_roots(lambda r: factor.subs(w, r))))
    atom = over_roots(lambda r: factor.subs({z: 0, w: r}))
    draft.step("atom", say("Its value at 0 is"), Line(draft.pi_0, atom))
    if is_simple:
        _partial_fractions(opening, root, count, lambda r, at: factor.xreplace({z: at, w: r}))
    slope = sympy.cancel((factor.diff(z) / factor).subs(z, 1))
    require_equal(sympy.cancel(slope - w / (1 - w)), sympy.S.Zero)
    mean = over_roots(lambda r: r / (1 - r), sympy.Sum)
    sentence = say("The logarithmic derivative of @pgf at 1 is the mean,")
    draft.step("mean", sentence, Line(expectation(draft.W), mean))


def _partial_fractions(
    opening: OpeningSteps,
    root: NamedFunction,
    count: int,
    factor: Callable[[sympy.Expr, sympy.Expr], sympy.Expr],
) -> None:
    """For simple roots. ``factor(r, z)`` is the factor of the root r in the generating function."""
    draft, z, j, k, i = opening.draft, opening.z, opening.j, opening.k, opening.i
    weight, weights = draft.sequence("lambda", count)
    if count <= limits.FORMULA_UNKNOWNS:
        for n, letter in enumerate(weights, 1):
            others = (factor(root(m), 1 / root(n)) for m in range(1, count + 1) if m != n)
            draft.define(letter, (1 - root(n)) * sympy.Mul(*others))
    law = sympy.Sum(weight(k) * root(k) ** j, (k, 1, count))
    if count <= _WRITTEN_OUT:
        lines = [Line(c, draft.definitions.abbreviations[c]) for c in weights]
        law = draft.definitions.termwise(law)
    else:
        ranges = ((i, 1, k - 1), (i, k + 1, count))
        products = (sympy.Product(1 - root(i) / root(k), limit) for limit in ranges)
        lines = [Line(weight(k), draft.pi_0 / sympy.Mul(*products))]
    sentence = say("Its partial fractions {} have", weight(k) / (1 - root(k) * z))
    draft.step("coefficients", sentence, lines, formula=sympy.Tuple(*weights), source="Lemma 3.3.3")
    draft.step("pmf", say("and each is a geometric series, so"), Line(opening.pi(j), law))


class _SumOfPowers:
    """Unknown probabilities below D, and a combination of the roots' powers from there on."""

    def __init__(self, opening: OpeningSteps, structure: TableStructure) -> None:
        self.opening, self.structure, self.draft = opening, structure, opening.draft
        self.rise = max(structure.up, 0)
        self.size = max(structure.row_width() - self.rise, 1)
        self.low, self.unknowns = self.draft.sequence("c", self.size)
        self.basis: list[tuple[sympy.Symbol, sympy.Symbol, int]] = []  # λ·j^m·z^j
        self.general: tuple[sympy.Expr, sympy.Expr] | None = None  # λ_k and z_k, for a long sum

    def derive(self) -> None:
        draft, opening, z = self.draft, self.opening, self.opening.z
        self._form()
        self._balance()
        draft.step("atom", say("In particular,"), Line(draft.pi_0, self.low(1)))
        sentence = say("Summation gives the generating function")
        whole = self._over_low_states(lambda n: z**n) + self._over_roots(
            lambda r, m: self._series(r * z, m)
        )
        draft.step("pgf", sentence, Line(opening.Pi(z), whole))
        mean = self._over_low_states(lambda n: n) + self._over_roots(
            lambda r, m: self._series(r, m + 1)
        )
        draft.step("mean", say("and its slope at 1 is the mean,"), Line(expectation(draft.W), mean))

    def _form(self) -> None:
        draft, opening, j = self.draft, self.opening, self.opening.j
        below = say("{}", sympy.Lt(j, self.size, evaluate=False))
        above = say("{}", sympy.Ge(j, self.size, evaluate=False))
        sentence = say("No step is upward, so the law lives on finitely many states:")
        if self.rise:
            opening.characteristic(self.size + self.rise)
            root, roots = opening.roots()
            weight, weights = draft.sequence("lambda", self.rise)
            powers = [(letter, m) for letter, order in roots for m in range(order)]
            self.basis = [(c, r, m) for c, (r, m) in zip(weights, powers, strict=True)]
            if len(roots) == self.rise > _WRITTEN_OUT:
                self.general = weight(opening.k), root(opening.k)
            sentence = say("Only these roots give summable solutions, so for some constants")
        tail = self._over_roots(lambda r, m: j**m * r**j)
        first = Line(opening.pi(j), self.low(j + 1), where=below)
        if self.size == 1:
            first = Line(draft.pi_0, self.low(1))
        lines = [first, Line(opening.pi(j), tail, where=above)]
        draft.step("tail", sentence, lines, formula=tail)

    def _balance(self) -> None:
        draft, opening = self.draft, self.opening
        i, j, count = opening.i, opening.j, self.size + self.rise
        unknowns = (*self.unknowns, *(c for c, _, _ in self.basis))
        total = self._over_low_states(lambda n: 1) + self._over_roots(self._series)
        inflow = sympy.Sum(opening.pi(i) * opening.P(i, j), (i, 0, sympy.oo))
        lines = []
        if count > 1:
            where = say("{}", Chain(sympy.S.Zero, j, sympy.S(count)))
            lines = [Line(opening.pi(j), inflow, where=where)]
        formula = sympy.Tuple(equation(total, 1))
        if count <= limits.FORMULA_UNKNOWNS:
            equations = self._equations(count)
            formula = sympy.Tuple(*(equation(*pair) for pair in equations), *formula)
            is_short = (sympy.count_ops(side) <= _SHORT_EQUATION for _, side in equations)
            if count <= _WRITTEN_OUT + 1 and all(is_short):
                lines = [Line(*pair) for pair in equations]
            sides = [*(a - b for a, b in equations), draft.definitions.termwise(total)]
            matrix = sympy.ImmutableMatrix([_coefficients(side, unknowns) for side in sides])
            right = (*[sympy.S.Zero] * (count - 1), sympy.S.One)
            draft.constants(SolutionOf(unknowns, matrix, right))
        sentence = say(
            "The balance equations that remain, without that of state 0, and the total mass "
            "determine the constants:"
        )
        draft.step("balance", sentence, [*lines, Line(total, sympy.S.One)], formula=formula)

    def _equations(self, count: int) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """The mass and the inflow of each of the states 1, …, count − 1."""
        rows = [self.structure.row(n) for n in range(count + self.structure.down)]

        def inflow(m: int) -> sympy.Expr:
            return sympy.Add(*(self._mass(n, row[m]) for n, row in enumerate(rows) if m in row))

        return [(self._mass(m), inflow(m)) for m in range(1, count)]

    def _mass(self, n: int, share: sympy.Expr = sympy.S.One) -> sympy.Expr:
        """share·π_n, term by term."""
        if n < self.size:
            return share * self.unknowns[n]
        return sympy.Add(*(share * c * n**m * r**n for c, r, m in self.basis))

    def _over_low_states(self, weight: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
        """Σ π_n·weight(n) over the states below D."""
        if self.size <= _WRITTEN_OUT:
            return sympy.Add(*(c * weight(n) for n, c in enumerate(self.unknowns)))
        i = self.opening.i
        return sympy.Sum(self.low(i) * weight(i - 1), (i, 1, self.size))

    def _over_roots(self, term: Callable[[sympy.Expr, int], sympy.Expr]) -> sympy.Expr:
        """Σ λ·term(z, m) over the basis."""
        if self.general is None:
            return sympy.Add(*(c * term(r, m) for c, r, m in self.basis))
        weight, root = self.general
        return sympy.Sum(weight * term(root, 0), (self.opening.k, 1, self.rise))

    def _series(self, ratio: sympy.Expr, power: int) -> sympy.Expr:
        """The sum of j^power·ratio^j from D on."""
        w = sympy.Dummy()
        total = w**self.size / (1 - w)
        for _ in range(power):
            total = w * total.diff(w)
        top = sympy.factor(sympy.cancel(total * (1 - w) ** (power + 1)))
        return (top / (1 - w) ** (power + 1)).xreplace({w: ratio})


def _coefficients(side: sympy.Expr, unknowns: tuple[sympy.Symbol, ...]) -> list[sympy.Expr]:
    """Of a linear form."""
    terms: dict[sympy.Expr, list[sympy.Expr]] = {u: [] for u in unknowns}
    for term in sympy.Add.make_args(sympy.expand_mul(side, deep=False)):
        if term != 0:
            [unknown] = term.free_symbols & terms.keys()
            terms[unknown].append(term.xreplace({unknown: sympy.S.One}))
    return [sympy.Add(*parts) for parts in terms.values()]


def derive_geometric_tail(
    draft: Draft, structure: TableStructure | ErlangStructure, tail_from: int | None
) -> None:
    draft.title = "The geometric-tail approximation of a Markov chain"
    opening = OpeningSteps(draft, structure)
    if structure.up <= 0:
        assert isinstance(structure, TableStructure)
        return _SumOfPowers(opening, structure).derive()
    i, j, pi, d = opening.i, opening.j, opening.pi, structure.period
    width = structure.up if structure.down is None else structure.row_width()
    opening.characteristic(width)
    root = draft.letter("z_1")
    J = draft.letter("J") if tail_from is None else sympy.Integer(tail_from)
    sentence = say("One root {} lies between 0 and 1, and no inner root is larger. ", root)
    sentence += say("The approximation keeps only its rate of decay, from a threshold on:")
    beyond = say("{}", sympy.Ge(j, J, evaluate=False))
    line = Line(pi(j + d), root**d * pi(j), where=beyond)
    formula = equation(line.left, line.right)
    draft.step("geometric_tail", sentence, line, formula=formula, source="Section 3.4")
    inflow = sympy.Sum(pi(i) * opening.P(i, j), (i, 0, sympy.oo))
    last = pi(J) if d == 1 else sympy.Sum(pi(j), (j, J, J + d - 1))
    total = InOrder(sympy.Sum(pi(j), (j, 0, J - 1)), last / (1 - root**d))
    sentence = say("With the transition probabilities {}, the rest follows from", opening.P(i, j))
    lines = [
        Line(pi(j), inflow, where=say("{}", Chain(sympy.S.Zero, j, J + d))),
        Line(total, sympy.S.One),
    ]
    draft.step("balance", sentence, lines, formula=equation(pi(j), inflow))
