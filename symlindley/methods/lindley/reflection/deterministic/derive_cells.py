"""The M/D cdf on every interval [ib, (i + 1)·b]: Boxma and Vlasiou (2006), (4.13) to (4.16).

The delay equation is linear, so SymPy finds what one interval does to each kind of term, and
checks each pattern by induction with a symbolic index.
"""

import sympy

from symlindley.derivation.draft import require_equal
from symlindley.derivation.notation import InOrder, Named, coefficients_of, named
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.reflection.deterministic.setting import Setting
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f


class _DelayEquation:
    """F' = own·F(x) + earlier·F(x − b) + constant."""

    def __init__(self, setting: Setting, delay: sympy.Expr) -> None:
        self.x, self.b = setting.draft.x, setting.b
        terms = coefficients_of(delay, Named)
        self.own, self.earlier = terms[F(self.x)], terms[F(self.x - self.b)]
        self.constant = terms.get(sympy.S.One, sympy.S.Zero)

    def ratio(self, rate: sympy.Expr) -> sympy.Expr:
        """The factor that the coefficient of e^(rate·(x − ib)) gains with each interval."""
        return -self.earlier / (self.own - rate)

    def constant_term(self, first: sympy.Expr, i: sympy.Symbol) -> sympy.Expr:
        """The constant term on interval i, from that on interval 0.

        Its distance from the constant solution shrinks by the same factor with each interval.
        """
        fixed = sympy.cancel(-self.constant / (self.own + self.earlier))
        return fixed + sympy.factor(first - fixed) * self.ratio(sympy.S.Zero) ** i

    def response(self, polynomial: sympy.Expr, j: sympy.Symbol) -> sympy.Expr:
        """The term that e^(own·x) on one interval causes j intervals later.

        ``polynomial`` is its factor P_j(x), and this checks that P_j'(x) = P_(j−1)(x − b).
        """
        x, b, gap = self.x, self.b, sympy.Dummy(positive=True)
        before = polynomial.xreplace({j: j - 1, x: x - b})
        ratio = (polynomial.diff(x) / before).subs(x, gap + j * b)
        later = sympy.Dummy(integer=True, positive=True)
        require_equal(sympy.simplify(ratio.xreplace({j: later})), sympy.S.One)
        power = sympy.Pow(self.earlier, j, evaluate=False)
        return power * polynomial * sympy.exp(self.own * (x - j * b))

    def unit_response(self, j: sympy.Symbol) -> sympy.Expr:
        """The term that starts from zero at x = jb."""
        return self.response((self.x - j * self.b) ** j / sympy.factorial(j), j)


def derive_erlang(setting: Setting, delay: sympy.Expr) -> None:
    """The cdf and the density at p = 1."""
    draft, x, b = setting.draft, setting.draft.x, setting.b
    j = draft.letter("j", integer=True, nonnegative=True)
    cdf = draft.pi_0 * sympy.Sum(
        _DelayEquation(setting, delay).unit_response(j), (j, 0, sympy.floor(x / b))
    )
    sentence = say(
        "Each multiple of {} that {} passes adds one term to the solution of @delay_equation. "
        "This is Erlang's formula:",
        b,
        x,
    )
    draft.step(
        "cdf", sentence, Line(F(x), cdf), everywhere=calculus.on_support(cdf, x, sympy.oo, 1)
    )
    _density(setting, delay, cdf, setting.lam * draft.pi_0 * sympy.exp(setting.lam * x))


class _CellSteps:
    """For 0 < p < 1. On interval i, F is a particular solution G_i plus multiples of e^(λx)."""

    def __init__(self, setting: Setting, delay: sympy.Expr) -> None:
        self.setting, self.draft = setting, setting.draft
        draft, x, b, r = self.draft, self.draft.x, setting.b, setting.r
        self.equation = equation = _DelayEquation(setting, delay)
        self.i = i = draft.variable("i", integer=True, nonnegative=True)
        self.j = j = draft.letter("j", integer=True, nonnegative=True)
        self.gamma, self.G_i = (named(draft.letter(name).name) for name in ("gamma_", "G_i"))
        # The coefficient and the rate of each exponential in F on interval 0.
        self.first_terms = ((setting.d1 / r, r), (-setting.d2 / r, -r))
        self.constant = equation.constant_term(setting.formulas.constant_term(), i)
        self.exponentials = [
            c * equation.ratio(rate) ** i * sympy.exp(rate * (x - i * b))
            for c, rate in self.first_terms
        ]
        self.particular = self.constant + sympy.Add(*self.exponentials)
        # Abel's polynomials, which vanish at x = 0, are what integrating without constants gives.
        self.abel = equation.response(x * (x - j * b) ** (j - 1) / sympy.factorial(j), j)
        self.jumps = self._jumps()
        self.delta = draft.function("delta_", i, sympy.Add(*self.jumps))

    def cdf_on_interval(self) -> None:
        draft, x, b, i, j = self.draft, self.draft.x, self.setting.b, self.i, self.j
        F_i = named(draft.letter("F_i").name)
        homogeneous = sympy.Sum(self.gamma(i - j) * self.abel, (j, 0, i - 1))
        draft.step(
            "cdf_interval",
            say(
                "Write {} for {} on {}. From one interval to the next, @delay_equation multiplies "
                "each term of @general_solution by a constant, and adds a multiple {} of {}, which "
                "the later intervals integrate. By induction,",
                F_i(x),
                F(x),
                sympy.Interval(i * b, (i + 1) * b),
                self.gamma(i),
                sympy.exp(self.setting.lam * x),
            ),
            Line(F_i(x), InOrder(self.G_i(x), homogeneous)),
            Line(self.G_i(x), InOrder(self.constant, *self.exponentials)),
            formula=self.particular + homogeneous,
            source="(4.15)",
        )

    def gamma_recurrence(self) -> None:
        draft, x, b, lam = self.draft, self.draft.x, self.setting.b, self.setting.lam
        i, j, gamma, delta = self.i, self.j, self.gamma, self.delta
        weight = sympy.powsimp((self.abel * sympy.exp(-lam * x)).subs(x, i * b))
        weight = sympy.powsimp(
            weight.replace(sympy.exp, lambda power: sympy.exp(sympy.expand(power)))
        )
        recurrence = InOrder(
            gamma(i - 1),
            delta(i) * sympy.exp(-lam * i * b),
            sympy.Sum((gamma(i - j - 1) - gamma(i - j)) * weight, (j, 1, i - 1)),
        )
        draft.step(
            "gamma",
            say(
                "The distribution function is continuous at {}, where the part {} falls by {}. So, "
                "with {},",
                i * b,
                self.G_i(x),
                delta(i),
                Line(gamma(0), sympy.S.Zero),
            ),
            Line(gamma(i), recurrence),
            Line(delta(i), InOrder(*self.jumps)),
            formula=gamma(i),
            source="(4.14), (4.16)",
        )

    def cdf(self) -> sympy.Expr:
        """State F for all x, which solves the recurrence for γ_i, and return it."""
        draft, x, b, i, j = self.draft, self.draft.x, self.setting.b, self.i, self.j
        m, n = (draft.letter(name, integer=True, nonnegative=True) for name in "mn")
        # The jump at (m − n)·b starts a copy of Erlang's sum, whose term n begins at mb.
        shifted = self.equation.unit_response(j).xreplace({x: x - (m - n) * b, j: n})
        term = self.delta(m - n) * shifted
        term = term.replace(sympy.Add, lambda *parts: sympy.expand_mul(sympy.Add(*parts)))
        ranges = ((n, 0, m - 1), (m, 1, i))
        copies = sympy.Sum(term, *ranges)
        gamma = sympy.Sum(sympy.powsimp(term.xreplace({x: sympy.S.Zero})), *ranges)
        draft.function("gamma_", i, gamma)
        cell = sympy.floor(x / b)
        cdf = (self.particular + copies).xreplace({i: cell})
        draft.step(
            "cdf",
            say(
                "Each {} sets off a copy of Erlang's sum for the M/D/1 queue. Collecting the "
                "copies solves @gamma, and gives the distribution function for all {}, with {}:",
                self.delta(i),
                x >= 0,
                Line(i, cell),
            ),
            Line(F(x), InOrder(self.G_i(x), copies)),
            Line(self.gamma(i), gamma),
            formula=cdf,
            source="Theorem 3",
            everywhere=calculus.on_support(cdf, x, sympy.oo, 1),
        )
        return cdf

    def _jumps(self) -> list[sympy.Expr]:
        """The terms of δ_i, which is G_(i−1) − G_i at x = ib."""
        i, b, ratio = self.i, self.setting.b, self.equation.ratio
        power = self.setting.p ** (i - 1)
        of_constant = self.constant.subs(i, i - 1) - self.constant
        jumps = [sympy.factor(sympy.expand(of_constant / power)) * power]
        for c, rate in self.first_terms:
            jumps.append(c * ratio(rate) ** (i - 1) * (sympy.exp(rate * b) - ratio(rate)))
        return jumps


def derive_cells(setting: Setting, delay: sympy.Expr) -> None:
    """The cdf and the density for 0 < p < 1."""
    steps = _CellSteps(setting, delay)
    steps.cdf_on_interval()
    steps.gamma_recurrence()
    cdf = steps.cdf()
    x, r = setting.draft.x, setting.r
    _density(setting, delay, cdf, setting.d1 * sympy.exp(r * x) + setting.d2 * sympy.exp(-r * x))


def _density(setting: Setting, delay: sympy.Expr, cdf: sympy.Expr, first: sympy.Expr) -> None:
    """``first`` is the density below b."""
    draft, x, b = setting.draft, setting.draft.x, setting.b
    later = delay.xreplace({F(x): cdf, F(x - b): cdf.xreplace({x: x - b})})
    cases = [(first, x < b), (later, True)]
    draft.step(
        "density",
        say(
            "The density follows from @delay_equation above {}, falls by {} at {}, and below it is",
            b,
            setting.lam * draft.pi_0,
            b,
        ),
        Line(f(x), first, where=calculus.between(0, x, b)),
        formula=sympy.Piecewise(*cases, evaluate=False),
        everywhere=sympy.Piecewise((0, x < 0), *cases, evaluate=False),
    )
