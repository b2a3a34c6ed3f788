"""What every model offers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import sympy

from symlindley import hooks, lazy, limits
from symlindley.errors import InvalidInputError, NoMethodError, suggest
from symlindley.laws.choice import Choice
from symlindley.laws.law import Law
from symlindley.methods.base import Method, first_that_applies
from symlindley.models.comparison import Comparison, compare
from symlindley.numerics.exact.conversion import (
    NumberLike,
    checked_digits,
    exact_integer,
    warn_if_rough,
)
from symlindley.numerics.number import Number
from symlindley.specification import Specification

if TYPE_CHECKING:
    from symlindley.hooks import Outcome, Report, Simulation

with lazy.imports():
    from symlindley.derivation.derivation import Derivation
    from symlindley.derivation.draft import Draft
    from symlindley.derivation.notation import Operator, expectation, numeral, probability
    from symlindley.derivation.steps import Line, say
    from symlindley.models.sweep import Executor, Sweep
    from symlindley.models.table import Table


class Model(Specification):
    """An equation with its inputs. ``derive`` gives its formulas, and ``solve`` its numbers."""

    quantities: ClassVar[tuple[str, ...]]  # the values of ``of``; the first is the default
    methods: ClassVar[tuple[str, ...]] = ("exact",)  # likewise for ``method``
    solvers: ClassVar[tuple[type[Method[Any]], ...]] = ()  # the first that applies is taken

    def method(self, of: str) -> Method[object]:
        """The exact method that solves this model for one of its quantities."""
        return first_that_applies(self.solvers, self, self.choice(of), self._refusal)

    def chosen(self, choice: Choice) -> Method[object]:
        """The method for a choice."""
        if choice == self.choice(choice.of):
            return self.method(choice.of)
        return first_that_applies(self.solvers, self, choice, self._refusal)

    def choice(
        self,
        of: str | None = None,
        method: str | None = None,
        slot: int | str | None = None,
        tail_from: int | None = None,
        degree: int | None = None,
    ) -> Choice:
        """The options of ``solve``, checked, and with their defaults."""
        quantity = self._quantity(of)
        if method is not None and method not in self.methods:
            advice = suggest(str(method), self.methods)
            raise InvalidInputError(f"{type(self).__name__} has no method {method}. {advice}")
        if tail_from is not None:
            if method != "geometric_tail":
                raise InvalidInputError("tail_from belongs to the method geometric_tail. Drop it.")
            tail_from = exact_integer(tail_from, "tail_from", 0, limits.STATES)
        if degree is not None:
            if method != "bernstein":
                raise InvalidInputError("degree belongs to the method bernstein. Drop it.")
            degree = exact_integer(degree, "Bernstein's degree", 1, limits.DEGREE)
        slot = self._slot(slot, quantity)
        return Choice(quantity, method or self.methods[0], slot, tail_from, degree)

    def equation(self) -> sympy.Eq | None:
        """The model's equation, for display, if it has one that fits on a line."""
        return None

    def law_class(self) -> type[Law]:
        """A model whose laws answer further questions gives a subclass."""
        return Law

    def diverges_from(self, rate: sympy.Expr, of: str) -> bool:
        """Whether an exact identity shows that E e^(rate·X) is infinite, for the quantity X."""
        return False

    def sample_sizes(self) -> dict[str, int]:
        """The number of values in each input that is measured data."""
        return {}

    def sampling_bound(self, of: str, level: sympy.Expr) -> Number:
        """See :meth:`Law.sampling_bound`."""
        raise NoMethodError(
            "a sampling bound needs a Lindley model whose A or B is Empirical. Drop the query."
        )

    def bounds(self, law: Law) -> tuple[str, ...]:
        """The queries for the errors that a summary must state beside the digits."""
        return ()

    def caveat(self) -> str:
        """See :meth:`Law.caveat`."""
        return ""

    def require_stable(self) -> None:
        """Raise :class:`UnstableModelError` if there is known to be no stationary law."""

    def solve(
        self,
        digits: int = 30,
        *,
        of: str | None = None,
        method: str | None = None,
        slot: int | str | None = None,
        tail_from: int | None = None,
        degree: int | None = None,
    ) -> Law:
        """The law, whose every answer has ``digits`` correct significant digits.

        ``of`` is one of ``quantities``, and ``method`` one of ``methods``. A queue with periodic
        service also takes a ``slot``, and for the geometric tail a threshold ``tail_from``.
        The method bernstein takes a ``degree``.
        """
        digits = checked_digits(digits)
        choice = self.choice(of, method, slot, tail_from, degree)
        self.require_numbers("solve")
        self.require_stable()
        warn_if_rough(self.rough_floats, digits)
        chosen = self.chosen(choice)
        law_class = chosen.law_class or self.law_class()
        law = law_class(self, chosen.solution(), digits, chosen.name, choice.of)
        law.solution.approximation.aim_at(digits)
        law.choice, law._is_chosen = choice, True
        return law

    def compare(
        self,
        *queries: str,
        digits: int = 10,
        of: str | None = None,
        slot: int | str | None = None,
        tail_from: int | None = None,
        degree: int | None = None,
    ) -> Comparison:
        """Each method's answer to queries such as ``"sf(3)"``, against the exact one."""
        return compare(self, queries, digits, of, slot, tail_from, degree)

    def table(
        self,
        queries: str | Sequence[str],
        over: Mapping[Any, Any],
        *,
        digits: int = 30,
        executor: Executor | None = None,
        **options: Any,
    ) -> Table:
        """The answers to queries at every combination of values, as in ``over={"p": "0:1:1/10"}``.

        A symbol of the model or of a query takes a range with its ends, or a list. ``executor``
        is anything with ``submit``, as in ``concurrent.futures``. The options are those of
        ``solve``. A point without an answer holds a ``Refusal``.
        """
        return Sweep(self, queries, over, digits, **options).run(executor)

    def derive(self, digits: int | None = None, **options: Any) -> Derivation:
        """The derivation. With ``digits``, a model without symbols ends with its main values.

        The options are those of ``solve``.
        """
        choice = self.choice(**options)
        digits = None if digits is None else checked_digits(digits)
        self.require_stable()
        draft = Draft(self)
        self.chosen(choice).derive(draft)
        if digits is not None and draft.is_numeric:
            _state_values(draft, self.solve(digits, **options))
        return draft.finished(**choice.options())

    def verify(self, digits: int = 30, *, seed: int = 0, **options: Any) -> Report:
        """A report on the law and the derivation, by checks that share no formula with them."""
        choice = self.choice(**options)
        return hooks.verify_model(self, checked_digits(digits), choice, seed)

    def check(
        self,
        cdf: Any = None,
        *,
        pdf: Any = None,
        atom: Any = None,
        value: str | Sequence[str] | Mapping[str, Any] | None = None,
        digits: int = 30,
        of: str | None = None,
        slot: int | str | None = None,
    ) -> Outcome:
        """Whether your own cdf in x, your density with its atom, or your number is right.

        A formula is text or a SymPy expression, and is read as holding on the support of W.
        ``value`` is a claim such as ``"mean=0.5493"``. The result is true if the claim holds.
        ``of`` and ``slot`` choose the law that values are claimed for.
        """
        choice = self.choice(of, slot=slot)
        return hooks.check_claim(self, cdf, pdf, atom, value, checked_digits(digits), choice)

    def simulate(
        self,
        size: NumberLike = 1_000_000,
        *,
        seed: int = 0,
        level: NumberLike = 0.99,
        of: str | None = None,
        slot: int | str | None = None,
    ) -> Simulation:
        """Estimates from about ``size`` steps, with confidence intervals at ``level``."""
        return hooks.simulate(self, size, seed, level, of, slot)

    def _refusal(self, choice: Choice, obstacles: list[str]) -> str:
        """What to tell the user if every method has an obstacle."""
        if not obstacles:
            return f"{type(self).__name__} lists no {choice.method} method for {choice.of}."
        remedy = "Use simulate." if choice.method == "exact" else "Use the method exact."
        return f"{obstacles[-1]}. {remedy}"

    def _slot(self, slot: int | str | None, of: str) -> int | str | None:
        """The option ``slot``, checked, and with its default."""
        if slot is not None:
            raise InvalidInputError(f"{type(self).__name__} has no slots. Drop slot.")
        return None

    def _quantity(self, of: str | None) -> str:
        if of is not None and of not in self.quantities:
            raise InvalidInputError(
                f"{type(self).__name__} has no quantity {of}. {suggest(str(of), self.quantities)}"
            )
        return of or self.quantities[0]


def _state_values(draft: Draft, law: Law) -> None:
    """Add the last step: the atom, the mean and the variance as numbers."""
    values = {
        probability(sympy.Eq(draft.W, 0, evaluate=False)): law.atom(),
        expectation(draft.W): law.mean(),
        Operator("Var", draft.W): law.var(),
    }
    accuracy = " or ".join(sorted({number.accuracy for number in values.values()}))
    formulas = {step.name: step.formula for step in draft.steps}
    if law.choice.degree is not None:
        sentence = say("The values of the fitted model, which differ from the true ones, are")
    elif any(number.digits < law.digits for number in values.values()):
        sentence = say(f"To the digits that the method reaches, all {accuracy}:")
    else:
        sentence = say(f"To {{}} significant digits, all {accuracy}:", law.digits)
    draft.step(
        "values",
        sentence,
        *(Line(left, value=numeral(number)) for left, number in values.items()),
        formula=sympy.Tuple(*(formulas[name] for name in ("atom", "mean") if name in formulas)),
    )
