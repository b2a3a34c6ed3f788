"""The steps: Bejan's system, its slopes at zero, and from them the loads and the mean."""

import functools
from typing import Any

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
from symlindley.methods.busy_period.priority import formulas
from symlindley.methods.busy_period.priority.classes import Classes
from symlindley.methods.busy_period.priority.computed import IfStable, Transform
from symlindley.methods.busy_period.priority.stability import Stability
from symlindley.methods.shared.transforms import stated_transform
from symlindley.numerics.precision import to_digits

_WRITTEN_OUT = 3  # classes; past them ``steps[name]`` keeps the letters m_k, as it grows fivefold
_ONE, _ZERO = sympy.S.One, sympy.S.Zero


class Writer:
    """Letters with the index k stand for any class; those with a number, for the model's."""

    def __init__(self, draft: Draft, classes: Classes) -> None:
        self.draft, self.classes = draft, classes
        self.switches = any(own.C is not None for own in classes)
        self.k, self.z = draft.letter("k"), draft.letter("z")
        self.rate, self.sigma, self.total, self.m, self.before, self.n, self.rho = map(
            draft.letter, ("lambda_k", "sigma_k-1", "sigma_k", "m_k", "m_k-1", "n_k", "rho_k")
        )
        self.beta, self.c, self.nu, self.h, self.pi, self.above = map(
            self._function, ("beta_k", "c_k", "nu_k", "h_k", "pi_k", "pi_k-1")
        )

    def write(self) -> None:
        self.draft.title = "The busy period of a priority queue with loss"
        self.draft.source = "Bejan (2006)"
        self.draft.W = self.draft.letter("Pi")
        self._model()
        system = self._system()
        self._transform()
        self._mean(self._slopes(*system))

    def _function(self, name: str) -> NamedFunction:
        return named(self.draft.letter(name).name)

    def _model(self) -> None:
        draft, count = self.draft, len(self.classes)
        self.rates, self.sigmas = [], [_ZERO]
        self.betas: list[NamedFunction] = []
        self.cs: list[NamedFunction | None] = []
        displays = []
        for k, own in enumerate(self.classes, 1):
            self.rates.append(draft.parameter(f"lambda_{k}", own.rate, positive=True))
            self.sigmas.append(draft.parameter(f"sigma_{k}", own.sigma + own.rate, positive=True))
            own_letter = str(own.rate) == f"lambda_{k}"
            lines = [] if own_letter else [Line(draft.letter(f"lambda_{k}"), own.rate)]
            lines += draft.stated(self.sigmas[-1])
            beta, stated = stated_transform(draft, f"beta_{k}", draft.letter(f"B_{k}"), own.B)
            c, more = None, [Line(self._function(f"c_{k}")(draft.s), _ONE)] * self.switches
            if own.C is not None:
                c, more = stated_transform(draft, f"c_{k}", draft.letter(f"C_{k}"), own.C)
            self.betas.append(beta)
            self.cs.append(c)
            displays.append([*lines, *stated, *more])
        text = (
            "Customers of class {}, for {}, arrive in a Poisson stream of rate {}, and {} is the "
            "sum of the first {} rates. Their service time {} has the Laplace–Stieltjes transform "
            "{}. A class with a lower index pre-empts, and the interrupted customer is lost."
        )
        parts = [self.k, sympy.Le(self.k, count, evaluate=False), self.rate, self.total, self.k]
        parts += [draft.letter("B_k"), self.beta(draft.s)]
        if self.switches:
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
        s, z, rate, sigma = self.draft.s, self.z, self.rate, self.sigma
        nu, nu_at_z = (self.nu(s), self.nu(z)) if self.switches else (_ONE, _ONE)
        switch = formulas.switch(s, sigma, self.c(s + sigma), self.above(s))
        completion = formulas.completion(s, sigma, self.beta(s + sigma), self.above(s), nu)
        whole = formulas.busy_period(
            rate, sigma, self.above(z), self.above(s + rate), nu_at_z, self.h(z)
        )
        lines = [Line(self.nu(s), switch)] * self.switches + [
            Line(self.h(s), completion),
            Line(z, s + rate * (1 - self.h(z))),
            Line(self.total * self.pi(s), whole * (sigma + rate)),
        ]
        text = (
            "Let {} be the transform of a busy period of the first {} classes, and {} that of the "
            "time from the start of a service of class {} until the next one can start."
        )
        parts = [self.pi(s), self.k, self.h(s), self.k]
        if self.switches:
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
            draft.computed_function(f"pi_{k}", Transform(self.classes[:k]))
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

    def _slopes(self, switch: sympy.Expr, completion: sympy.Expr, whole: sympy.Expr) -> list[Line]:
        s, z, rate, sigma = self.draft.s, self.z, self.rate, self.sigma
        means = {self.above(0).name: self.before, self.nu(0).name: self.n}
        means[self.h(0).name] = self.rho / rate

        def at_zero(formula: sympy.Expr) -> sympy.Expr:
            def known(call: Named) -> sympy.Expr | None:
                if call.argument != 0 or call.name not in means:
                    return None
                return -means[call.name] if call.order else _ONE

            return rewritten(formula.xreplace({s: _ZERO, z: _ZERO}), known)

        n = self.n if self.switches else _ZERO
        gain = 1 / at_zero((z - rate * (1 - self.h(z))).diff(z))
        derived = -at_zero(switch.diff(s)), -rate * at_zero(completion.diff(s))
        mean = -at_zero(whole.diff(s) + whole.diff(z) * gain)
        shared = (
            formulas.mean_switch(sigma, self.c(sigma), self.before),
            rate * formulas.mean_completion(sigma, self.beta(sigma), self.before, n),
            formulas.mean_busy_period(rate, sigma, self.before, self.above(rate), n, self.rho),
        )
        for found, used in zip((*derived, mean), shared, strict=True):
            require_equal(sympy.together(found - used).as_numer_denom()[0], _ZERO)
        rights = (*shared[:2], shared[2].xreplace({sigma + rate: self.total}))
        lines = [Line(*pair) for pair in zip((self.n, self.rho, self.m), rights, strict=True)]
        names = [Line(self.m, -self.pi(0, 1)), Line(self.rho, -rate * self.h(0, 1))]
        names += [Line(self.n, -self.nu(0, 1))] * self.switches
        lines = lines if self.switches else lines[1:]
        self.draft.step(
            "slopes",
            say(
                f"Write {'{}, {} and {}' if self.switches else '{} and {}'}. If the busy period "
                "has a finite mean, then {} at {}, with the slope {}. Differentiating @system at "
                "this point gives, for {},",
                *names,
                *(Line(z, _ZERO), Line(s, _ZERO), gain),
                sympy.Ge(self.k, 2, evaluate=False),
            ),
            lines,
            formula=sympy.Tuple(*(equation(line.left, line.right) for line in lines)),
        )
        return lines

    def _mean(self, recursion: list[Line]) -> None:
        draft, count = self.draft, len(self.classes)
        stability = Stability(self.classes) if draft.is_numeric else None
        displays, loads, means = [], [], []
        is_finite = True
        for k in range(count):
            *lines, load, mean = self._level(k, recursion)
            is_finite = not any(line.right is sympy.oo for line in (*lines, load))
            for line in (*lines, load):
                draft.define(line.left, line.right)
            if stability is not None and is_finite:
                is_finite = Stability(self.classes[: k + 1]).excess() < 0
                enclosure = functools.partial(stability.load, k)
                value = numeral(
                    to_digits(enclosure, SHOWN_DIGITS, "a load", accuracy=stability.accuracy)
                )
                load = Line(load.left, load.right, draft.value_of(load.right) if not k else value)
            loads.append(load.left)
            displays.append([*lines, load, *[mean] * (is_finite and k + 1 < count)])
            if not is_finite:
                break
            means.append(draft.define(mean.left, mean.right))
        keep = tuple(means[: count - 1]) if count > _WRITTEN_OUT else ()
        guards = [
            draft.computed_function(f"stable_{k}", IfStable(self.classes[:k]))(0)
            for k in (len(loads) - 1, count)
        ]
        draft.step(
            "loads",
            say(
                "Nothing interrupts the first class, so {} is {}"
                + (" and {} is {}" if self.switches else "")
                + (". From there @slopes gives, class by class," if count > 1 else ". Hence"),
                *(self._function("h_1")(draft.s), self._function("beta_1")(draft.s)),
                *(self._function("nu_1")(draft.s), self._function("c_1")(draft.s)),
            ),
            *displays,
            formula=sympy.Tuple(*loads),
            everywhere=sympy.Tuple(*(_guarded(guards[0], load) for load in loads)),
            keep=keep,
        )
        conditions = [sympy.Lt(load, 1, evaluate=False) for load in loads]
        draft.step(
            "stability",
            say(
                "Each root {} leaves zero with a finite positive slope if and only if {}. So the "
                "queue is stable if and only if every load is below one"
                + (":" if len(loads) == count else ", and in particular only if"),
                *(self.z, sympy.Lt(self.rho, 1, evaluate=False)),
            ),
            list(map(Line, conditions)),
            formula=sympy.Tuple(*conditions),
            keep=keep,
        )
        if not is_finite:
            sentence = say("Here a load is 1 or more, or a switch has an infinite mean, so")
            draft.step("mean", sentence, Line(expectation(draft.W), sympy.oo))
            return
        draft.step(
            "mean",
            say("This holds here, and" if draft.is_numeric else "In that case"),
            Line(expectation(draft.W), mean.right, self._mean_value()),
            everywhere=_guarded(guards[1], mean.right),
            keep=keep,
        )

    def _mean_value(self) -> sympy.Expr | None:
        model: Any = self.draft.model
        return numeral(model.solve(SHOWN_DIGITS).mean()) if self.draft.is_numeric else None

    def _level(self, k: int, recursion: list[Line]) -> list[Line]:
        """The recursion for class k + 1."""
        own, rate, sigma = self.classes[k], self.rates[k], self.sigmas[k]
        n, rho, m = (self.draft.letter(f"{stem}_{k + 1}") for stem in ("n", "rho", "m"))
        c = self.cs[k]
        values = {self.rate: rate, self.sigma: sigma, self.total: self.sigmas[k + 1]}
        values |= {
            self.n: n if c else _ZERO,
            self.rho: rho,
            self.before: self.draft.letter(f"m_{k}"),
        }
        values[self.above(self.rate)] = self.pis[k - 1](rate)
        values[self.beta(self.sigma)] = self.betas[k](sigma)
        values[self.c(self.sigma)] = c(sigma) if c else _ONE
        rights = [substituted(line.right, values) for line in recursion]
        if k == 0:
            rights[:-1] = [own.C.mean() if own.C else _ZERO, rate * own.B.mean()]
        lines = [Line(rho, rights[-2]), Line(m, rights[-1])]
        return [Line(n, rights[0]), *lines] if c else lines


def _guarded(guard: sympy.Expr, formula: sympy.Expr) -> sympy.Expr:
    """The guard comes first, since at load 1 the formula divides by zero."""
    return sympy.Mul(guard, formula, evaluate=False)
