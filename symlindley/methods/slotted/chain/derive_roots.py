"""The opening steps of a chain's derivation: its steps, its characteristic equation, its roots."""

import functools
from dataclasses import dataclass

import sympy
from flint import acb

from symlindley import limits
from symlindley.derivation.definitions import Values, ZerosOf
from symlindley.derivation.draft import SHOWN_DIGITS, Draft
from symlindley.derivation.notation import (
    InOrder,
    NamedFunction,
    equation,
    expectation,
    named,
    numeral,
)
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.errors import InvalidInputError
from symlindley.methods.shared.transforms import stated_transform, values_for
from symlindley.methods.slotted.chain.erlang import ErlangStructure
from symlindley.methods.slotted.chain.table import TableStructure
from symlindley.numerics.precision import rising, to_digits
from symlindley.numerics.roots.zeros import Zero

_LISTED = 8  # the most roots whose values are shown


@dataclass(frozen=True)
class _InnerRoots:
    """Encloses the roots at given values of the model's symbols."""

    structure: TableStructure | ErlangStructure
    symbols: frozenset[sympy.Symbol]
    multiplicities: tuple[int, ...]  # that the derivation took them to have

    def __call__(self, at: Values) -> list[Zero]:
        values = values_for(set(self.symbols), at)
        if not values:
            return self.structure.inner_roots()
        found = self.structure.substituted(values).inner_roots()
        if tuple(m for _, m in found) != self.multiplicities:
            raise InvalidInputError(
                "these values change the number of distinct roots. Put them in the model first."
            )
        return found


class OpeningSteps:
    """Holds the letters, and writes the steps that every method begins with."""

    def __init__(self, draft: Draft, structure: TableStructure | ErlangStructure) -> None:
        self.draft, self.structure = draft, structure
        draft.W, draft.source = draft.letter("X"), "van Eenige (1996)"
        self.z, self.j = draft.variable("z"), draft.variable("j")
        self.i, self.k, self.h = map(draft.letter, "ikh")
        self.pi, self.q = (named(draft.letter(name).name) for name in ("pi_", "q_"))
        self.P = sympy.Function(draft.letter("P").name)
        self.Pi = named(draft.letter("G").name)
        # The right side of the characteristic equation, Σ q_h z^(T_H − h).
        if isinstance(structure, ErlangStructure):
            self.kernel = self._erlang_increments(structure)
        else:
            self.kernel = self._table_increments(structure)

    def _table_increments(self, structure: TableStructure) -> sympy.Expr:
        draft, z, h = self.draft, self.z, self.h
        masses, count = structure.masses, structure.free_rows
        generating = sympy.Add(*(q * z**step for step, q in masses.items()))
        sentence = say(
            "From a state {} the chain moves to the larger of 0 and {} with probability {}, where",
            sympy.Ge(self.i, count, evaluate=False),
            self.i + h,
            self.q(h),
        )
        total = sympy.Sum(self.q(h) * z**h, (h, -structure.down, structure.up))
        draft.step("increments", sentence, Line(total, generating))
        if count:
            rows = [sympy.Add(*(p * z**j for j, p in row.items())) for row in structure.boundary]
            lines = [
                Line(sympy.Sum(self.P(i, self.j) * z**self.j, (self.j, 0, sympy.oo)), row)
                for i, row in enumerate(rows)
            ]
            sentence = say("The rows of the lower states are given by")
            draft.step("boundary", sentence, lines, formula=sympy.Tuple(*rows))
        return sympy.Add(*(q * z ** (structure.up - step) for step, q in masses.items()))

    def _erlang_increments(self, structure: ErlangStructure) -> sympy.Expr:
        draft, z, h = self.draft, self.z, self.h
        A, r = draft.letter("A"), structure.up
        mu = draft.parameter("mu", structure.rate, positive=True)
        alpha, lines = stated_transform(draft, "alpha", A, structure.A)
        sentence = say(
            "Let {} count the unfinished phases that an arrival finds. It adds {} more, and each "
            "ends at rate {}. The interarrival time {} has the transform",
            *(draft.W, r, mu, A),
        )
        draft.step("transform", sentence, lines, draft.stated(mu), formula=alpha(draft.s))
        poisson = expectation(sympy.exp(-mu * A) * (mu * A) ** (r - h) / sympy.factorial(r - h))
        kernel = alpha(mu * (1 - z))
        sentence = say(
            "Until the next arrival, a Poisson number of phases can end. So the chain moves from "
            "{} to the larger of 0 and {} with probability {}, where",
            *(self.i, self.i + h, self.q(h)),
        )
        total = sympy.Sum(self.q(h) * z ** (r - h), (h, -sympy.oo, r))
        draft.step(
            "increments",
            sentence,
            Line(self.q(h), poisson),
            Line(total, kernel),
            formula=z**r * alpha(mu * (1 - 1 / z)),
        )
        return kernel

    def characteristic(self, first: int) -> None:
        """``first`` is the least state whose balance equation holds only the steps."""
        j, h, structure = self.j, self.h, self.structure
        low = -sympy.oo if structure.down is None else -structure.down
        inner = Line(self.pi(j), sympy.Sum(self.q(h) * self.pi(j - h), (h, low, structure.up)))
        sentence = say(
            "For {} the stationary probabilities obey {}. A power {} satisfies this if",
            *(sympy.Ge(j, first, evaluate=False), inner, self.z**j),
        )
        left = self.z**structure.up
        formula = equation(left, self.kernel)
        self.draft.step("characteristic", sentence, Line(left, self.kernel), formula=formula)

    def roots(self) -> tuple[NamedFunction, list[tuple[sympy.Symbol, int]]]:
        """Write the step ``roots``. Give z_k as a function of k, and the distinct roots."""
        draft, structure, count = self.draft, self.structure, self.structure.up
        are_known = draft.is_numeric and count <= limits.FORMULA_UNKNOWNS
        orders = (1,) * count
        if are_known:
            orders = tuple(m for _, m in rising(structure.inner_roots, 256, "the roots"))
        root, letters = draft.sequence("z", len(orders))
        distinct = list(zip(letters, orders, strict=True))
        if (closed := self._single_root()) is not None:
            lines = [draft.defined(letters[0], closed)]
        else:
            function = sympy.Lambda(self.z, self.z**count - self.kernel)
            locator = _InnerRoots(structure, frozenset(draft.model.free_symbols), orders)
            draft.constants(ZerosOf(letters, orders, function, locator))
            lines = self._values(letters) or [self._defining(root(self.k if count > 1 else 1))]
        sentence = _about_roots(count, distinct, are_known)
        draft.step("roots", sentence, lines, formula=sympy.Tuple(*letters), source="Lemma 3.3.1")
        return root, distinct

    def _defining(self, root: sympy.Expr) -> Line:
        inside = say("{}", sympy.Lt(sympy.Abs(root, evaluate=False), 1, evaluate=False))
        return Line(root**self.structure.up, self.kernel.xreplace({self.z: root}), where=inside)

    def _single_root(self) -> sympy.Expr | None:
        """With steps of at most one either way, the equation is linear after division by z − 1."""
        structure = self.structure
        if not isinstance(structure, TableStructure) or (structure.up, structure.down) != (1, 1):
            return None
        quotient = sympy.quo(self.z - self.kernel, self.z - 1, self.z)
        return sympy.factor(-quotient.coeff(self.z, 0) / quotient.coeff(self.z, 1))

    def _values(self, letters: tuple[sympy.Symbol, ...]) -> list[Line]:
        if not self.draft.is_numeric or self.structure.up > _LISTED:
            return []
        accuracy, lines = self.structure.root_accuracy(), []
        for k, letter in enumerate(letters):
            enclosed = functools.partial(self._enclosed, k)
            z = to_digits(enclosed, SHOWN_DIGITS, "a root", accuracy=accuracy)
            parts = [numeral(z.real), numeral(z.imag) * sympy.I]
            shown = InOrder(*parts) if all(part != 0 for part in parts) else sympy.Add(*parts)
            lines.append(Line(letter, value=shown))
        return lines

    def _enclosed(self, k: int) -> acb:
        return self.structure.inner_roots()[k][0]


def _about_roots(count: int, distinct: list[tuple[sympy.Symbol, int]], are_known: bool) -> Sentence:
    noun = "root" if count == 1 else "roots"
    sentence = say(
        "As the mean step is negative, Rouché's theorem puts exactly {} "
        f"{noun} inside the unit circle",
        count,
    )
    repeated = [(letter, m) for letter, m in distinct if m > 1]
    for letter, m in repeated:
        sentence += say("; {} counts {} times", letter, m)
    if count > 1 and not repeated:
        sentence += say(". They are simple" if are_known else ". We take them to be simple")
        sentence += say(", and we number them by falling modulus")
    return sentence + say(":")
