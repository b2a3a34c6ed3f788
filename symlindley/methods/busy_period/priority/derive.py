"""The steps: Bejan's system, its slopes at zero, and from them the loads and the mean."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import sympy

from symlindley.derivation.draft import SHOWN_DIGITS, Draft, require_equal
from symlindley.derivation.notation import (
    Named,
    NamedFunction,
    equation,
    expectation,
    named,
    numeral,
    rewritten,
    substituted,
)
from symlindley.derivation.steps import Line, say
from symlindley.laws.law import Law
from symlindley.methods.busy_period.priority import formulas
from symlindley.methods.busy_period.priority.classes import Classes
from symlindley.methods.busy_period.priority.computed import IfStable, LevelTransform
from symlindley.methods.busy_period.priority.stability import Stability
from symlindley.methods.shared.transforms import stated_transform
from symlindley.numerics.precision import to_digits

_WRITTEN_OUT = 3  # classes; past them ``steps[name]`` keeps the letters m_k, as it grows fivefold
_ONE, _ZERO = sympy.S.One, sympy.S.Zero


class _Slopes(NamedTuple):
    """The formulas for n_k, ρ_k and m_k: the mean switch, the load and the mean busy period."""

    switch: sympy.Expr
    load: sympy.Expr
    mean: sympy.Expr


class PriorityWriter:
    """Letters with the index k stand for any class; those with a number, for the model's."""

    def __init__(self, draft: Draft, classes: Classes, solve: Callable[[int], Law]) -> None:
        self.draft, self.classes, self.solve = draft, classes, solve
        self.has_switches = any(own.C is not None for own in classes)
        letter, function = draft.letter, self._function
        self.k, self.z = letter("k"), letter("z")
        self.rate, self.rho = letter("lambda_k"), letter("rho_k")
        self.sigma, self.total = letter("sigma_k-1"), letter("sigma_k")
        self.m, self.m_above, self.n = letter("m_k"), letter("m_k-1"), letter("n_k")
        self.beta, self.c = function("beta_k"), function("c_k")
        self.nu, self.h = function("nu_k"), function("h_k")
        self.pi, self.above = function("pi_k"), function("pi_k-1")
        # The model's own letters, which the steps fill in class by class.
        self.rates: list[sympy.Symbol] = []
        self.sigmas: list[sympy.Expr] = [_ZERO]
        self.betas: list[NamedFunction] = []
        self.cs: list[NamedFunction | None] = []
        self.pis: list[NamedFunction] = []

    def write(self) -> None:
        self.draft.title = "The busy period of a priority queue with loss"
        self.draft.source = "Bejan (2006)"
        self.draft.W = self.draft.letter("Pi")
        self._model()
        system = self._system()
        self._transform()
        self._loads_and_mean(self._slopes(*system))

    def _function(self, name: str) -> NamedFunction:
        return named(self.draft.letter(name).name)

    def _inputs(self, k: int) -> list[Line]:
        """Name the rate and the transforms of class k, and give the lines that state them."""
        draft, own = self.draft, self.classes[k - 1]
        self.rates.append(draft.parameter(f"lambda_{k}", own.rate, positive=True))
        self.sigmas.append(draft.parameter(f"sigma_{k}", own.sigma + own.rate, positive=True))
        lines = []
        if str(own.rate) != f"lambda_{k}":
            lines.append(Line(draft.letter(f"lambda_{k}"), own.rate))
        lines += draft.stated(self.sigmas[-1])
        beta, stated = stated_transform(draft, f"beta_{k}", draft.letter(f"B_{k}"), own.B)
        lines += stated
        c = None
        if own.C is not None:
            c, stated = stated_transform(draft, f"c_{k}", draft.letter(f"C_{k}"), own.C)
            lines += stated
        elif self.has_switches:
            lines.append(Line(self._function(f"c_{k}")(draft.s), _ONE))
        self.betas.append(beta)
        self.cs.append(c)
        return lines

    def _model(self) -> None:
        draft, count = self.draft, len(self.classes)
        displays = [self._inputs(k) for k in range(1, count + 1)]
        text = (
            "Customers of class {}, for {}, arrive in a Poisson stream of rate {}, and {} is the "
            "sum of the first {} rates. Their service time {} has the Laplace–Stieltjes transform "
            "{}. A class with a lower index pre-empts, and the interrupted customer is lost."
        )
        parts = [self.k, sympy.Le(self.k, count, evaluate=False), self.rate, self.total, self.k]
        parts += [draft.letter("B_k"), self.beta(draft.s)]
        if self.has_switches:
            text += (
                " A switch to class {} takes a time {} with the transform {}, and starts afresh "
                "if it is interrupted."
            )
            parts += [self.k, draft.letter("C_k"), self.c(draft.s)]
        transforms = (f(draft.s) if f else _ONE for f in (*self.betas, *self.cs))
        draft.step(
            "model", say(text + " Here", *parts), *displays, formula=sympy.Tuple(*transforms)
        )

    def _system(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """Write the system, and return its formulas for ν_k, h_k and π_k."""
        s, z, rate, sigma = self.draft.s, self.z, self.rate, self.sigma
        nu, nu_at_z = (self.nu(s), self.nu(z)) if self.has_switches else (_ONE, _ONE)
        switch = formulas.switch(s, sigma, self.c(s + sigma), self.above(s))
        completion = formulas.completion(s, sigma, self.beta(s + sigma), self.above(s), nu)
        whole = formulas.busy_period(
            rate, sigma, self.above(z), self.above(s + rate), nu_at_z, self.h(z)
        )
        lines = [
            Line(self.h(s), completion),
            Line(z, s + rate * (1 - self.h(z))),
            Line(self.total * self.pi(s), whole * (sigma + rate)),
        ]
        text = (
            "Let {} be the transform of a busy period of the first {} classes, and {} that of the "
            "time from the start of a service of class {} until the next one can start."
        )
        parts = [self.pi(s), self.k, self.h(s), self.k]
        if self.has_switches:
            lines.insert(0, Line(self.nu(s), switch))
            text += " Let {} be that of a switch to this class, with its interruptions."
            parts.append(self.nu(s))
        text += " With {} and {}, these satisfy the system of Bejan (2006, section 1.1):"
        parts += [Line(self.draft.letter("sigma_0"), _ZERO), Line(self._function("pi_0")(s), _ZERO)]
        formula = sympy.Tuple(*(equation(line.left, line.right) for line in lines))
        self.draft.step("system", say(text, *parts), lines, formula=formula)
        return switch, completion, whole

    def _transform(self) -> None:
        draft = self.draft
        self.pis = [
            draft.computed_function(f"pi_{k}", LevelTransform(self.classes[:k]))
            for k in range(1, len(self.classes) + 1)
        ]
        draft.step(
            "lst",
            say(
                "The equation for {} is Kendall's, and for {} it has one root in the right "
                "half-plane. So @system determines the transform of the busy period {},",
                *(self.z, sympy.Gt(sympy.re(draft.s, evaluate=False), 0, evaluate=False), draft.W),
            ),
            Line(expectation(sympy.exp(-draft.s * draft.W)), self.pis[-1](draft.s)),
        )

    def _slopes(self, switch: sympy.Expr, completion: sympy.Expr, whole: sympy.Expr) -> _Slopes:
        """Differentiate the system, and hold the result against the formulas that are solved."""
        s, z, rate, sigma = self.draft.s, self.z, self.rate, self.sigma
        n = self.n if self.has_switches else _ZERO
        slopes = _Slopes(
            formulas.mean_switch(sigma, self.c(sigma), self.m_above),
            rate * formulas.mean_completion(sigma, self.beta(sigma), self.m_above, n),
            formulas.mean_busy_period(rate, sigma, self.m_above, self.above(rate), n, self.rho),
        )
        dz_ds = 1 / self._at_zero((z - rate * (1 - self.h(z))).diff(z))
        derived = _Slopes(
            -self._at_zero(switch.diff(s)),
            -rate * self._at_zero(completion.diff(s)),
            -self._at_zero(whole.diff(s) + whole.diff(z) * dz_ds),
        )
        for found, used in zip(derived, slopes, strict=True):
            require_equal(sympy.together(found - used).as_numer_denom()[0], _ZERO)
        slopes = slopes._replace(mean=slopes.mean.xreplace({sigma + rate: self.total}))

        lines = [Line(self.rho, slopes.load), Line(self.m, slopes.mean)]
        names = [Line(self.m, -self.pi(0, 1)), Line(self.rho, -rate * self.h(0, 1))]
        listed = "{} and {}"
        if self.has_switches:
            lines.insert(0, Line(self.n, slopes.switch))
            names.append(Line(self.n, -self.nu(0, 1)))
            listed = "{}, {} and {}"
        self.draft.step(
            "slopes",
            say(
                f"Write {listed}. If the busy period has a finite mean, then {{}} at {{}}, with "
                "the slope {}. Differentiating @system at this point gives, for {},",
                *names,
                *(Line(z, _ZERO), Line(s, _ZERO), dz_ds),
                sympy.Ge(self.k, 2, evaluate=False),
            ),
            lines,
            formula=sympy.Tuple(*(equation(line.left, line.right) for line in lines)),
        )
        return slopes

    def _at_zero(self, formula: sympy.Expr) -> sympy.Expr:
        """At s = z = 0, where each transform is 1 and its slope is minus a mean."""
        means = {
            self.above(0).name: self.m_above,
            self.nu(0).name: self.n,
            self.h(0).name: self.rho / self.rate,
        }

        def known(call: Named) -> sympy.Expr | None:
            if call.argument != 0 or call.name not in means:
                return None
            return -means[call.name] if call.order else _ONE

        return rewritten(formula.xreplace({self.draft.s: _ZERO, self.z: _ZERO}), known)

    def _loads_and_mean(self, slopes: _Slopes) -> None:
        draft, count = self.draft, len(self.classes)
        displays, loads, means = self._recursion(slopes)
        keep: tuple[sympy.Symbol, ...] = ()
        if count > _WRITTEN_OUT:
            keep = tuple(mean.left for mean in means[: count - 1])
        self._loads(displays, loads, keep)
        self._stability(loads, keep)
        guard = self._guard(count)
        if len(means) < count:
            sentence = say("Here a load is 1 or more, or a switch has an infinite mean, so")
            draft.step("mean", sentence, Line(expectation(draft.W), sympy.oo))
            return
        sentence, value = say("In that case"), None
        if draft.is_numeric:
            sentence, value = say("This holds here, and"), numeral(self.solve(SHOWN_DIGITS).mean())
        formula = means[-1].right
        line = Line(expectation(draft.W), formula, value)
        draft.step("mean", sentence, line, everywhere=_guarded(guard, formula), keep=keep)

    def _recursion(
        self, slopes: _Slopes
    ) -> tuple[list[list[Line]], list[sympy.Symbol], list[Line]]:
        """The display and the load's letter of each class, and the lines of the finite means.

        It ends with the first class whose busy period is known to have an infinite mean.
        """
        draft, count = self.draft, len(self.classes)
        stability = Stability(self.classes) if draft.is_numeric else None
        displays, loads, means = [], [], []
        for k in range(count):
            *lines, mean = self._level(k, slopes)
            for line in lines:
                draft.define(line.left, line.right)
            is_finite = not any(line.right is sympy.oo for line in lines)
            if stability is not None and is_finite:
                is_finite = Stability(self.classes[: k + 1]).overload() < 0
                lines[-1] = self._with_value(lines[-1], k, stability)
            loads.append(lines[-1].left)
            displays.append(lines)
            if not is_finite:
                break
            draft.define(mean.left, mean.right)
            means.append(mean)
            if k + 1 < count:  # the last mean has a step of its own
                lines.append(mean)
        return displays, loads, means

    def _level(self, k: int, slopes: _Slopes) -> list[Line]:
        """The mean switch if there is one, the load and the mean busy period, for class k + 1."""
        own, rate, sigma, c = self.classes[k], self.rates[k], self.sigmas[k], self.cs[k]
        n, rho, m = (self.draft.letter(f"{stem}_{k + 1}") for stem in ("n", "rho", "m"))
        values = {
            self.rate: rate,
            self.sigma: sigma,
            self.total: self.sigmas[k + 1],
            self.n: n if c else _ZERO,
            self.rho: rho,
            self.m_above: self.draft.letter(f"m_{k}"),
            self.above(self.rate): self.pis[k - 1](rate) if k else _ZERO,
            self.beta(self.sigma): self.betas[k](sigma),
            self.c(self.sigma): c(sigma) if c else _ONE,
        }
        if k == 0:  # nothing interrupts it
            switch = _ZERO if own.C is None else own.C.mean()
            load = rate * own.B.mean()
        else:
            switch, load = substituted(slopes.switch, values), substituted(slopes.load, values)
        lines = [Line(rho, load), Line(m, substituted(slopes.mean, values))]
        return [Line(n, switch), *lines] if c else lines

    def _with_value(self, load: Line, k: int, stability: Stability) -> Line:
        """The line of the load of class k + 1, with its digits."""
        if k == 0:
            return Line(load.left, load.right, self.draft.value_of(load.right))
        enclosure = functools.partial(stability.load, k)
        value = to_digits(enclosure, SHOWN_DIGITS, "a load", accuracy=stability.accuracy)
        return Line(load.left, load.right, numeral(value))

    def _guard(self, count: int) -> sympy.Expr:
        """A factor that is 1 if the first ``count`` classes are stable, and else refuses."""
        return self.draft.computed_function(f"stable_{count}", IfStable(self.classes[:count]))(0)

    def _loads(
        self, displays: list[list[Line]], loads: list[sympy.Symbol], keep: tuple[sympy.Symbol, ...]
    ) -> None:
        text, names = "Nothing interrupts the first class, so {} is {}", ["h_1", "beta_1"]
        if self.has_switches:
            text += " and {} is {}"
            names += ["nu_1", "c_1"]
        text += (
            ". From there @slopes gives, class by class," if len(self.classes) > 1 else ". Hence"
        )
        guard = self._guard(len(loads) - 1)
        self.draft.step(
            "loads",
            say(text, *(self._function(name)(self.draft.s) for name in names)),
            *displays,
            formula=sympy.Tuple(*loads),
            everywhere=sympy.Tuple(*(_guarded(guard, load) for load in loads)),
            keep=keep,
        )

    def _stability(self, loads: list[sympy.Symbol], keep: tuple[sympy.Symbol, ...]) -> None:
        conditions = [sympy.Lt(load, 1, evaluate=False) for load in loads]
        text = (
            "Each root {} leaves zero with a finite positive slope if and only if {}. So the "
            "queue is stable if and only if every load is below one"
        )
        text += ":" if len(loads) == len(self.classes) else ", and in particular only if"
        self.draft.step(
            "stability",
            say(text, self.z, sympy.Lt(self.rho, 1, evaluate=False)),
            list(map(Line, conditions)),
            formula=sympy.Tuple(*conditions),
            keep=keep,
        )


def _guarded(guard: sympy.Expr, formula: sympy.Expr) -> sympy.Expr:
    """The guard comes first, since at load 1 the formula divides by zero."""
    return sympy.Mul(guard, formula, evaluate=False)
