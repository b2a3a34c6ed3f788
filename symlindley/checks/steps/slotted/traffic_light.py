"""Rules for the traffic light.

With Bernoulli arrivals the results are sums and products over one root for each red slot. They are
checked with three symbolic roots.
"""

import sympy

from symlindley.checks.steps.calculus import MalformedStep
from symlindley.checks.steps.rules import (
    COMPUTED,
    DEFINITION,
    FOR_UNKNOWNS,
    OVER_ROOTS,
    Rules,
    rule,
)
from symlindley.derivation.derivation import Derivation
from symlindley.models import TrafficLight

_ROOTS = sympy.symbols("r1:4", cls=sympy.Dummy)
_WITH_THREE = "With three symbolic roots, "


class TrafficLightRules(Rules[TrafficLight]):
    unruled = {
        "recursion": DEFINITION,
        **dict.fromkeys(("balance", "boundary"), FOR_UNKNOWNS),
        "roots": COMPUTED,
    }

    def _with_three_roots(self, name: str, **at: int) -> sympy.Expr:
        """A step, with its sums and products over all roots cut to three."""
        model = self.queue
        red = model.cycle - model.green
        indices = {self.variable(letter): sympy.S(value) for letter, value in at.items()}

        def written(part: sympy.Basic, scope: dict[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
            if isinstance(part, sympy.Sum | sympy.Product):
                ((index, first, last),) = part.limits
                first, last = first.subs(scope), 3 if last == red else last.subs(scope)
                if not (sympy.S(last).is_Integer and last <= 3):
                    raise MalformedStep("it does not run over the roots")
                terms = [
                    written(part.function, {**scope, index: k}) for k in range(first, last + 1)
                ]
                return sympy.Add(*terms) if isinstance(part, sympy.Sum) else sympy.Mul(*terms)
            if isinstance(part, sympy.core.function.AppliedUndef):
                return _ROOTS[part.args[0].subs(scope) - 1]
            if not part.args:
                return sympy.S(scope.get(part, part))
            return part.func(*(written(argument, scope) for argument in part.args))

        return written(self.steps[name], indices)

    def _is_zero(self, *expressions: sympy.Expr) -> bool:
        field = sympy.QQ.frac_field(*sympy.Tuple(*expressions, *_ROOTS).free_symbols)
        return all(field.from_sympy(e) == 0 for e in expressions)

    def _terms(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """The pairs (c, r) for which the probability of j is the sum of c·r^j."""
        return [(self._with_three_roots("coefficients", k=k), r) for k, r in enumerate(_ROOTS, 1)]

    def _pgf_derivative(self, order: int, point: int) -> sympy.Expr:
        z = self.variable("z")
        return self._with_three_roots("pgf").diff(z, order).subs(z, point)

    @rule("Its sides are z^(C - A) and the C-th power of z E z^(-N), for one slot's arrivals N.")
    def characteristic_equation(self) -> bool:
        model, z = self.queue, self.variable("z")
        stated = self.steps["characteristic_equation"]
        base, power = stated.rhs.as_base_exp()
        return (
            stated.lhs == z ** (model.cycle - model.green)
            and power == model.cycle
            and sympy.expand(base - z * model.count.pgf(1 / z)) == 0
        )

    @rule(
        _WITH_THREE + "it is 1 at z = 1, and its reciprocal is a cubic that vanishes at each 1/z_k."
    )
    def pgf(self) -> bool:
        z = self.variable("z")
        cubic = sympy.Mul(*(1 - r * z for r in _ROOTS))
        return self._is_zero(self._with_three_roots("pgf") * cubic - cubic.subs(z, 1))

    @rule(_WITH_THREE + "the coefficients meet the boundary equations, and the total mass is 1.")
    def coefficients(self) -> bool:
        terms = self._terms()
        below = (sum(c / r**i for c, r in terms) for i in (1, 2))
        return self._is_zero(*below, sum(c / (1 - r) for c, r in terms) - 1)

    @rule(_WITH_THREE + "it gives the first two coefficients of the generating function.")
    def pmf(self) -> bool:
        return self._is_zero(
            *(self._with_three_roots("pmf", j=j) - self._pgf_derivative(j, 0) for j in (0, 1))
        )

    @rule(_WITH_THREE + "it is 1 at j = -1, and falls by the atom at j = 0.")
    def tail(self) -> bool:
        before, after = (self._with_three_roots("tail", j=j) for j in (-1, 0))
        return self._is_zero(before - 1, after - 1 + self._pgf_derivative(0, 0))

    @rule(_WITH_THREE + "it is the generating function at 0.")
    def atom(self) -> bool:
        return self._is_zero(self._with_three_roots("atom") - self._pgf_derivative(0, 0))

    @rule(_WITH_THREE + "it is the slope of the generating function at 1.")
    def mean(self) -> bool:
        return self._is_zero(self._with_three_roots("mean") - self._pgf_derivative(1, 1))

    @rule(_WITH_THREE + "it follows from two derivatives of the generating function at 1.")
    def variance(self) -> bool:
        first, second = self._pgf_derivative(1, 1), self._pgf_derivative(2, 1)
        return self._is_zero(self._with_three_roots("variance") - second - first + first**2)


class BatchLightRules(Rules[TrafficLight]):
    """A traffic light at which a slot can bring several vehicles."""

    unruled = {
        "recursion": DEFINITION,
        "balance": FOR_UNKNOWNS,
        "roots": COMPUTED,
        **dict.fromkeys(("characteristic_equation", "ratios", "pgf", "atom", "mean"), OVER_ROOTS),
    }

    @classmethod
    def optional(cls, queue: TrafficLight, steps: Derivation) -> set[str]:
        return {"ratios"} if queue.green == 1 else set()


class NoQueueRules(Rules[TrafficLight]):
    """A traffic light that holds nobody up."""

    unruled = dict.fromkeys(("atom", "pgf", "mean"), "It only says that the queue stays empty.")
