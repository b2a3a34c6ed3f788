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


class _Delay:
    """F' = own·F(x) + earlier·F(x − b) + constant."""

    def __init__(self, setting: Setting, delay: sympy.Expr) -> None:
        self.x, self.b = setting.draft.x, setting.b
        terms = coefficients_of(delay, Named)
        self.own, self.earlier = terms[F(self.x)], terms[F(self.x - self.b)]
        self.constant = terms.get(sympy.S.One, sympy.S.Zero)

    def ratio(self, rate: sympy.Expr) -> sympy.Expr:
        """The factor that the coefficient of e^(rate·(x − ib)) gains with each interval."""
        return -self.earlier / (self.own - rate)

    def level(self, first: sympy.Expr, i: sympy.Symbol) -> sympy.Expr:
        """The constant term on interval i: a fixed point, and a geometric distance from it."""
        fixed = sympy.cancel(-self.constant / (self.own + self.earlier))
        return fixed + sympy.factor(first - fixed) * self.ratio(sympy.S.Zero) ** i

    def response(self, polynomial: sympy.Expr, j: sympy.Symbol) -> sympy.Expr:
        """What e^(own·x) grows into j intervals later, given that P_j' = P_(j−1)(x − b)."""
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
    draft, x, b = setting.draft, setting.draft.x, setting.b
    j = draft.letter("j", integer=True, nonnegative=True)
    cdf = draft.pi_0 * sympy.Sum(
        _Delay(setting, delay).unit_response(j), (j, 0, sympy.floor(x / b))
    )
    sentence = say(
        "Each multiple of {} that {} passes adds one term to the solution of @delay_equation. "
        "This is Erlang's formula:",
        *(b, x),
    )
    draft.step(
        "cdf", sentence, Line(F(x), cdf), everywhere=calculus.on_support(cdf, x, sympy.oo, 1)
    )
    _density(setting, delay, cdf, setting.lam * draft.pi_0 * sympy.exp(setting.lam * x))


def derive_cells(setting: Setting, delay: sympy.Expr) -> None:
    draft, x, b, r = setting.draft, setting.draft.x, setting.b, setting.r
    i = draft.variable("i", integer=True, nonnegative=True)
    j, m, n = (draft.letter(name, integer=True, nonnegative=True) for name in "jmn")
    step = _Delay(setting, delay)
    gamma, F_i, G_i = (named(draft.letter(name).name) for name in ("gamma_", "F_i", "G_i"))
    waves = ((setting.d1 / r, r), (-setting.d2 / r, -r))
    level = step.level(setting.formulas.level(), i)
    terms = [c * step.ratio(rate) ** i * sympy.exp(rate * (x - i * b)) for c, rate in waves]
    particular = level + sympy.Add(*terms)
    # Abel's polynomials, which vanish at x = 0, are what integrating without constants gives.
    abel = step.response(x * (x - j * b) ** (j - 1) / sympy.factorial(j), j)
    free = sympy.Sum(gamma(i - j) * abel, (j, 0, i - 1))
    draft.step(
        "cdf_interval",
        say(
            "Write {} for {} on {}. From one interval to the next, @delay_equation multiplies "
            "each term of @general_solution by a constant, and adds a multiple {} of {}, which "
            "the later intervals integrate. By induction,",
            *(
                F_i(x),
                F(x),
                sympy.Interval(i * b, (i + 1) * b),
                gamma(i),
                sympy.exp(setting.lam * x),
            ),
        ),
        Line(F_i(x), InOrder(G_i(x), free)),
        Line(G_i(x), InOrder(level, *terms)),
        formula=particular + free,
        source="(4.15)",
    )

    # G_(i−1) − G_i at x = ib, term by term.
    jumps = [
        sympy.factor(sympy.expand((level.subs(i, i - 1) - level) / setting.p ** (i - 1)))
        * setting.p ** (i - 1),
        *(
            c * step.ratio(rate) ** (i - 1) * (sympy.exp(rate * b) - step.ratio(rate))
            for c, rate in waves
        ),
    ]
    delta = draft.function("delta_", i, sympy.Add(*jumps))
    carried = sympy.powsimp((abel * sympy.exp(-setting.lam * x)).subs(x, i * b))
    carried = sympy.powsimp(
        carried.replace(sympy.exp, lambda power: sympy.exp(sympy.expand(power)))
    )
    recurrence = InOrder(
        gamma(i - 1),
        delta(i) * sympy.exp(-setting.lam * i * b),
        sympy.Sum((gamma(i - j - 1) - gamma(i - j)) * carried, (j, 1, i - 1)),
    )
    # A jump δ_k at kb sets off Erlang's sum from there; m counts the intervals up to each term.
    echo = delta(m - n) * step.unit_response(j).xreplace({x: x - (m - n) * b, j: n})
    echo = echo.replace(sympy.Add, lambda *parts: sympy.expand_mul(sympy.Add(*parts)))
    echoes = sympy.Sum(echo, (n, 0, m - 1), (m, 1, i))
    explicit = sympy.Sum(sympy.powsimp(echo.xreplace({x: sympy.S.Zero})), (n, 0, m - 1), (m, 1, i))
    draft.function("gamma_", i, explicit)
    draft.step(
        "gamma",
        say(
            "The distribution function is continuous at {}, where the part {} falls by {}. So, "
            "with {},",
            *(i * b, G_i(x), delta(i), Line(gamma(0), sympy.S.Zero)),
        ),
        Line(gamma(i), recurrence),
        Line(delta(i), InOrder(*jumps)),
        formula=gamma(i),
        source="(4.14), (4.16)",
    )
    cell = sympy.floor(x / b)
    cdf = (particular + echoes).xreplace({i: cell})
    draft.step(
        "cdf",
        say(
            "Each {} sets off a copy of Erlang's sum for the M/D/1 queue. Collecting the copies "
            "solves @gamma, and gives the distribution function for all {}, with {}:",
            *(delta(i), x >= 0, Line(i, cell)),
        ),
        Line(F(x), InOrder(G_i(x), echoes)),
        Line(gamma(i), explicit),
        formula=cdf,
        source="Theorem 3",
        everywhere=calculus.on_support(cdf, x, sympy.oo, 1),
    )
    _density(setting, delay, cdf, setting.d1 * sympy.exp(r * x) + setting.d2 * sympy.exp(-r * x))


def _density(setting: Setting, delay: sympy.Expr, cdf: sympy.Expr, first: sympy.Expr) -> None:
    draft, x, b = setting.draft, setting.draft.x, setting.b
    later = delay.xreplace({F(x): cdf, F(x - b): cdf.xreplace({x: x - b})})
    cases = [(first, x < b), (later, True)]
    draft.step(
        "density",
        say(
            "The density follows from @delay_equation above {}, falls by {} at {}, and below it is",
            *(b, setting.lam * draft.pi_0, b),
        ),
        Line(f(x), first, where=calculus.between(0, x, b)),
        formula=sympy.Piecewise(*cases, evaluate=False),
        everywhere=sympy.Piecewise((0, x < 0), *cases, evaluate=False),
    )
