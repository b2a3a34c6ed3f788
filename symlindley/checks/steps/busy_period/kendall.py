"""Rules for the busy period of the M/G/1 queue.

Its transform π solves Kendall's equation π(s) = β(s + λ(1 − π(s))), where β is the transform of B
and λ the arrival rate. Moments are checked by power series, where the method takes derivatives.
"""

from collections.abc import Callable

import sympy

from symlindley.checks.steps.calculus import MalformedStep
from symlindley.checks.steps.rules import Rules, plain, required, rule
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, named, rewritten, substituted
from symlindley.errors import UndecidedError
from symlindley.models import BusyPeriod
from symlindley.numerics import series
from symlindley.numerics.exact.decide import is_zero, known_sign

_MOMENTS = ("mean", "second_moment", "third_moment")
_TERMS = 4


def _load_sign(model: BusyPeriod) -> int | None:
    """The sign of the load less 1, if it is known."""
    mean = model.B.mean()
    return 1 if mean is sympy.oo else known_sign(model.rate * mean - 1)


class BusyPeriodRules(Rules[BusyPeriod]):
    @classmethod
    def optional(cls, queue: BusyPeriod, steps: Derivation) -> set[str]:
        load_sign, B = _load_sign(queue), queue.B
        may_be_stable = load_sign in (-1, None)
        is_gamma, constant = B.gamma_parameters() is not None, B.constant()
        has_atoms = constant is not None and known_sign(constant) != 0
        needed = {
            "mass": load_sign in (1, None),
            "slope": may_be_stable,
            "third_moment": may_be_stable and B.moment(2) is not sympy.oo,
            "density_series": is_gamma and B.exponential_rate() is not None,
            "density": is_gamma,
            "pmf": has_atoms,
            "cdf": is_gamma or has_atoms,
        }
        return {name for name, is_needed in needed.items() if not is_needed}

    def __init__(self, queue: BusyPeriod, steps: Derivation) -> None:
        super().__init__(queue, steps)
        self.rate, self.B = queue.rate, queue.B
        self.load_sign = _load_sign(queue)

    def parameters(self) -> tuple[sympy.Expr, ...]:
        return (self.rate, *self.B.free_symbols, self.B.mean())

    def written_out(self, name: str) -> sympy.Basic:
        """A step in the model's parameters, with π and β unknown and under their plain names."""
        formula = self.steps.step(name).formula
        formula = substituted(formula, self.steps.definitions.abbreviations)
        return formula.replace(Named, lambda f, *rest: Named(plain(f.name), *rest))

    def argument(self, pi: sympy.Expr) -> sympy.Expr:
        """Of β in Kendall's equation."""
        return self.s + self.rate * (1 - pi)

    def service_transform(self, s: sympy.Expr) -> sympy.Expr:
        if (transform := self.B.lst(s)) is None:
            raise UndecidedError("B's transform has no closed form")
        return transform

    @rule("It is the transform of B.")
    def service(self) -> bool:
        return self.same([self.steps["service"]], [self.service_transform(self.s)])

    @rule("The mean of π^N over a Poisson number N of arrivals shifts s by λ(1 - π).")
    def kendall(self) -> bool:
        stated, pi = self.written_out("kendall"), named("pi")(self.s)
        if not isinstance(stated.rhs, Named) or stated.rhs.name != "beta" or stated.rhs.order:
            return False
        return stated.lhs == pi and self.vanish(stated.rhs.argument - self.argument(pi))

    @rule("It is the rate times the mean of B.")
    def load(self) -> bool:
        return self.same([self.steps["load"]], [self.rate * self.B.mean()])

    @rule("It solves Kendall's equation, and is the root that vanishes as s grows.")
    def lst(self) -> bool:
        if self.written_out("lst") == named("pi")(self.s):
            raise UndecidedError("the transform has no closed form")
        value = self.steps["lst"]
        if lambert := value.atoms(sympy.LambertW):
            (call,) = lambert
            w, z = sympy.Dummy(), call.args[0]
            value = value.xreplace({call: w})
            image = self.service_transform(self.argument(value))
            # e^(−w) = w/z
            return len(call.args) == 1 and self.vanish(image * sympy.exp(w) * w / z - value)
        is_root = self.vanish(self.service_transform(self.argument(value)) - value)
        ones = dict.fromkeys(value.free_symbols - {self.s}, 1)
        return is_root and sympy.limit(value.xreplace(ones), self.s, sympy.oo) == 0

    @rule("It is the probability that the first service takes no time.")
    def atom(self) -> bool:
        return self.vanish(self.steps["atom"] - sum(p for b, p in self.B.atoms() if is_zero(b)))

    @rule("Above load 1 it is the root of Kendall's equation at s = 0 other than 1.")
    def mass(self) -> bool:
        mass = self.steps["mass"]
        mass = mass.args[-1].expr if isinstance(mass, sympy.Piecewise) else mass
        if self.B.exponential_rate() is None:
            return self.same([mass], [self.steps["lst"].xreplace({self.s: 0})])
        return self.vanish(self.service_transform(self.rate * (1 - mass)) - mass) and mass != 1

    @rule("It is the derivative of Kendall's equation.")
    def slope(self) -> bool:
        stated, pi = self.written_out("slope"), named("pi")(self.s)
        d_pi, d_beta = sympy.symbols("d_pi d_beta", cls=sympy.Dummy)
        argument = self.argument(pi)

        def unknown(call: Named) -> sympy.Expr | None:
            if call.name == "beta" and call.order == 1 and self.vanish(call.argument - argument):
                return d_beta
            return d_pi if call == pi.diff(self.s) else None

        difference = rewritten(stated.lhs - stated.rhs, unknown)
        return self.vanish(difference - d_pi + d_beta * (1 - self.rate * d_pi))

    @rule("With it, the power series of π solves Kendall's equation to the first order.")
    def mean(self) -> bool:
        return self._solves_to_order(1)

    @rule("With it, the power series of π solves Kendall's equation to the second order.")
    def second_moment(self) -> bool:
        return self._solves_to_order(2)

    @rule("With it, the power series of π solves Kendall's equation to the third order.")
    def third_moment(self) -> bool:
        return self._solves_to_order(3)

    def _solves_to_order(self, order: int) -> bool:
        moments = [self.steps[name] for name in _MOMENTS[:order]]
        if self.load_sign in (0, 1) or self.B.moment(order) is sympy.oo:
            return moments[-1] is sympy.oo
        pi = [(-1) ** k * m / sympy.factorial(k) for k, m in enumerate(moments, 1)]
        # The series of β's argument. ``total`` is the last coefficient of β at that series.
        z = [0, 1 - self.rate * pi[0], *(-self.rate * c for c in pi[1:])]
        power, total = z, 0
        for k in range(1, order + 1):
            total += (-1) ** k * self.B.moment(k) / sympy.factorial(k) * power[order]
            power = series.product(power, z, order + 1)
        return self.vanish(total - pi[-1])

    @rule("It is the probability of n - 1 arrivals by time x, over n: the ballot theorem.")
    def takacs(self) -> bool:
        mean = self.rate * self.x
        return self._terms_are(
            self.steps["takacs"],
            lambda n: sympy.exp(-mean) * mean ** (n - 1) / sympy.factorial(n - 1) / n,
        )

    @rule(f"For n = 1 to {_TERMS} only, it is Takács' weight at n times the service time.")
    def pmf(self) -> bool:
        b = required(self.B.constant(), "a constant B")
        return self._terms_are(self.steps["pmf"], lambda n: self._weight(n).subs(self.x, n * b))

    @rule(f"For n = 1 to {_TERMS} only, a term is Takács' weight times the density of n services.")
    def density_series(self) -> bool:
        return self._terms_are(self._term("density_series", sympy.oo), self._density_term)

    @rule(f"Its first {_TERMS} terms are those of Takács' series.")
    def density(self) -> bool:
        formula = self.steps["density"]
        if not formula.has(sympy.besseli):
            return self._terms_are(self._term("density", sympy.oo), self._density_term)
        n = self.variable("n")

        def bessel(order: sympy.Expr, z: sympy.Expr) -> sympy.Expr:
            return (z / 2) ** (2 * n - 2 + order) / sympy.gamma(n) / sympy.gamma(n + order)

        return self._terms_are(formula.replace(sympy.besseli, bessel), self._density_term)

    @rule(f"For n = 1 to {_TERMS} only, a term is the mass up to x of the periods of n services.")
    def cdf(self) -> bool:
        if (b := self.B.constant()) is not None:
            return self._term("cdf", sympy.floor(self.x / b)) == self.steps["pmf"]
        term = self._term("cdf", sympy.oo)
        is_from_zero = term.has(sympy.lowergamma) and not term.is_Add
        return is_from_zero and self._terms_are(term.diff(self.x), self._density_term)

    def _weight(self, n: int) -> sympy.Expr:
        return self.steps["takacs"].subs(self.variable("n"), n)

    def _density_term(self, n: int) -> sympy.Expr:
        shape, mu = required(self.B.gamma_parameters(), "a gamma law for B")
        density = mu ** (n * shape) * self.x ** (n * shape - 1) / sympy.gamma(n * shape)
        return self._weight(n) * density * sympy.exp(-mu * self.x)

    def _term(self, name: str, last: sympy.Expr) -> sympy.Expr:
        """The n-th term of a step that is a sum from 1 to ``last``."""
        formula = self.steps[name]
        sums = list(formula.atoms(sympy.Sum))
        if len(sums) != 1 or sums[0].limits[0][1:] != (1, last):
            raise MalformedStep(f"{name} is not one sum from 1 to {last}")
        return formula.xreplace({sums[0]: sums[0].function})

    def _terms_are(self, term: sympy.Expr, expected: Callable[[int], sympy.Expr]) -> bool:
        positive = {self.x: sympy.Dummy(positive=True)}
        for n in range(1, _TERMS + 1):
            ratio = (term.subs(self.variable("n"), n) / expected(n)).xreplace(positive)
            if not self.vanish(_in_one_power(ratio) - 1):
                return False
        return True


def _in_one_power(product: sympy.Expr) -> sympy.Expr:
    """Each base once. All are positive."""
    split = sympy.expand_power_base(sympy.factor_terms(product), force=True)
    joined = sympy.powsimp(split, force=True, combine="exp")
    return joined.replace(sympy.Pow, lambda base, power: base ** sympy.expand(power))
