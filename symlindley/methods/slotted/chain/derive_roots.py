"""The opening steps of a chain's derivation: its steps, its characteristic equation, its roots."""

from dataclasses import dataclass
from typing import Any

import sympy

from symlindley import limits
from symlindley.derivation.definitions import Values, ZerosOf
from symlindley.derivation.draft import SHOWN_DIGITS, Draft
from symlindley.derivation.notation import InOrder, equation, expectation, named, numeral
from symlindley.derivation.steps import Line, say
from symlindley.errors import InvalidInputError
from symlindley.methods.shared.transforms import stated_transform, values_for
from symlindley.methods.slotted.chain.erlang import ErlangStructure
from symlindley.methods.slotted.chain.table import TableStructure
from symlindley.numerics.precision import rising, to_digits
from symlindley.numerics.roots.zeros import Zero

SOURCE = "van Eenige (1996)"
_LISTED = 8  # the most roots whose values are shown


@dataclass(frozen=True)
class _Locator:
    structure: TableStructure | ErlangStructure
    symbols: frozenset[sympy.Symbol]
    expected: tuple[int, ...]

    def __call__(self, at: Values) -> list[Zero]:
        values = values_for(set(self.symbols), at)
        found = (self.structure.substituted(values) if values else self.structure).inner_roots()
        if values and tuple(m for _, m in found) != self.expected:
            raise InvalidInputError(
                "these values change the number of distinct roots. Put them in the model first."
            )
        return found


class Opening:
    """Holds the letters, and writes the steps that every method begins with."""

    def __init__(self, draft: Draft, structure: TableStructure | ErlangStructure) -> None:
        self.draft, self.structure = draft, structure
        draft.W, draft.source = draft.letter("X"), SOURCE
        self.z, self.j = draft.variable("z"), draft.variable("j")
        self.i, self.k, self.h = map(draft.letter, "ikh")
        self.pi, self.q = (named(draft.letter(name).name) for name in ("pi_", "q_"))
        self.P = sympy.Function(draft.letter("P").name)
        self.Pi = named(draft.letter("G").name)
        # Σ q_h z^(H − h)
        self.kernel = self._phases() if isinstance(structure, ErlangStructure) else self._table()

    def _table(self) -> sympy.Expr:
        draft, structure, z, h = self.draft, self.structure, self.z, self.h
        assert isinstance(structure, TableStructure)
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

    def _phases(self) -> sympy.Expr:
        draft, structure, z, h = self.draft, self.structure, self.z, self.h
        assert isinstance(structure, ErlangStructure)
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

    def roots(self) -> tuple[Any, list[tuple[sympy.Symbol, int]]]:
        """Write the step ``roots``. Give z_k as a function of k, and the distinct roots."""
        draft, structure, count = self.draft, self.structure, self.structure.up
        orders = (1,) * count
        if draft.is_numeric and count <= limits.FORMULA_UNKNOWNS:
            orders = tuple(m for _, m in rising(structure.inner_roots, 256, "the roots"))
        root, letters = draft.sequence("z", len(orders))
        sentence = say(
            "As the mean step is negative, Rouché's theorem puts exactly {} "
            + ("root" if count == 1 else "roots")
            + " inside the unit circle",
            count,
        )
        if max(orders) > 1:
            for letter, m in zip(letters, orders, strict=True):
                sentence += say("; {} counts {} times", letter, m) if m > 1 else ()
        elif count > 1:
            is_known = draft.is_numeric and count <= limits.FORMULA_UNKNOWNS
            sentence += say(". They are simple" if is_known else ". We take them to be simple")
            sentence += say(", and we number them by falling modulus")
        if (closed := self._single_root()) is not None:
            lines = [draft.defined(letters[0], closed)]
        else:
            function = sympy.Lambda(self.z, self.z**count - self.kernel)
            locator = _Locator(structure, frozenset(draft.model.free_symbols), orders)
            draft.constants(ZerosOf(letters, orders, function, locator))
            lines = self._values(letters) or [self._defining(root(self.k if count > 1 else 1))]
        draft.step(
            "roots", sentence + say(":"), lines, formula=sympy.Tuple(*letters), source="Lemma 3.3.1"
        )
        return root, list(zip(letters, orders, strict=True))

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
        accuracy, lines = self.draft.model.root_accuracy(), []  # type: ignore[attr-defined]
        for k, letter in enumerate(letters):
            z = to_digits(
                lambda k=k: self.structure.inner_roots()[k][0],  # type: ignore[misc]
                *(SHOWN_DIGITS, "a root"),
                accuracy=accuracy,
            )
            parts = [numeral(z.real), numeral(z.imag) * sympy.I]
            shown = InOrder(*parts) if all(part != 0 for part in parts) else sympy.Add(*parts)
            lines.append(Line(letter, value=shown))
        return lines
