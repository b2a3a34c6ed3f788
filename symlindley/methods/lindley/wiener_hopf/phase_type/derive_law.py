"""From ω(s) = π0 + Σ c_i/(s − ξ_i)^k to the law: Boxma and Vlasiou (2006), Theorem 2, Remark 3."""

import sympy

from symlindley.derivation.draft import require_equal
from symlindley.derivation.notation import InOrder, expectation
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_points import (
    WRITTEN_OUT,
    Points,
    Summand,
)
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_setting import Setting, shortest
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.series.expsum import ExpSum

_SHORT = 12  # operations in a coefficient that is written out


def derive_law(
    setting: Setting, roots: Points, mean: sympy.Expr | None = None, source: str | None = None
) -> None:
    """Write ``density``, ``cdf``, ``moment`` and ``mean``, which may have a shorter formula."""
    draft, x, k = setting.draft, setting.draft.x, setting.draft.variable("k")
    positive = say("{}", sympy.Gt(x, 0, evaluate=False))
    _require_agreement_with_solver(setting)

    def total(term: Summand) -> list[sympy.Expr]:
        return _over_roots(setting, roots, term, x, k)

    terms = total(lambda c, xi, m: c * _density_term(xi, m, x))
    paired = " Conjugate terms add up to a real one." if _may_be_complex(roots) else ""
    draft.step(
        "density",
        say(f"The partial fractions invert term by term.{paired} The density is"),
        Line(f(x), _in_order(terms), where=positive),
        formula=sympy.Add(*terms),
        source=source,
        everywhere=calculus.on_support(sympy.Add(*terms), x, sympy.oo, 0),
    )
    terms = [sympy.S.One, *total(lambda c, xi, m: _primitive(c, xi, m, x, setting.j))]
    draft.step(
        "cdf",
        say("and integrating it from {} to infinity gives the distribution function", x),
        Line(F(x), _in_order(terms), where=say("{}", sympy.Ge(x, 0, evaluate=False))),
        formula=sympy.Add(*terms),
        everywhere=calculus.on_support(sympy.Add(*terms), x, sympy.oo, 1),
    )
    terms = total(lambda c, xi, m: c * _moment(xi, m, k))
    if setting.n == 1:  # so that the factor ξ of the coefficient cancels
        (waiting,) = total(lambda c, xi, m: c * _moment(xi, m, sympy.S.Zero))
        terms = [waiting * sympy.factorial(k) / (-roots(1)) ** k]
    draft.step(
        "moment",
        say("Every moment follows,"),
        Line(expectation(draft.W**k), _in_order(terms), where=say("{}", k >= 1)),
        formula=sympy.Add(*terms),
        everywhere=sympy.Piecewise((1, sympy.Eq(k, 0)), (sympy.Add(*terms), True)),
    )
    if mean is None:
        mean = sympy.Add(*total(lambda c, xi, m: c * m / (-xi) ** (m + 1)))
        if setting.n == 1:
            mean = shortest(mean)
    draft.step("mean", say("and the mean is"), setting.with_value(Line(expectation(draft.W), mean)))


def _over_roots(
    setting: Setting, roots: Points, term: Summand, *variables: sympy.Symbol
) -> list[sympy.Expr]:
    """The terms of Σ term(c_i, ξ_i, order), which is a function of the ``variables``."""
    terms = roots.terms(setting.i, lambda i, xi, order: term(setting.c(i), xi, order))
    if setting.n > 1:
        return terms
    # A lone coefficient stands in its letter's place, if it is short.
    c = setting.c(1)
    scale, shape = terms[0].as_independent(*variables, as_Add=False)
    written = sympy.factor(scale.xreplace({c: setting.draft.definitions.abbreviations[c]}))
    if sympy.count_ops(written) <= _SHORT:
        scale = written
    return [scale * shape]


def _density_term(xi: sympy.Expr, order: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """The function whose transform is 1/(s − ξ)^order."""
    return x ** (order - 1) * sympy.exp(xi * x) / sympy.factorial(order - 1)


def _primitive(
    c: sympy.Expr, xi: sympy.Expr, order: sympy.Expr, x: sympy.Symbol, j: sympy.Symbol
) -> sympy.Expr:
    """The primitive of c times a density term that vanishes at infinity."""
    term = (-xi * x) ** j / sympy.factorial(j)
    head = sympy.Sum(term, (j, 0, order - 1))
    return -c / (-xi) ** order * sympy.exp(xi * x) * (head.doit() if order.is_Integer else head)


def _moment(xi: sympy.Expr, order: sympy.Expr, k: sympy.Expr) -> sympy.Expr:
    """The integral of x^k times a density term."""
    return sympy.factorial(k + order - 1) / sympy.factorial(order - 1) / (-xi) ** (k + order)


def _require_agreement_with_solver(setting: Setting) -> None:
    """The three formulas above hold for any order; ``solve`` integrates through ExpSum."""
    x, s, j, xi = setting.draft.x, setting.draft.s, setting.j, sympy.Dummy()
    for order in map(sympy.Integer, range(1, WRITTEN_OUT + 2)):
        shape = ExpSum([(xi, [0] * (order - 1) + [1 / sympy.factorial(order - 1)])])
        require_equal(_density_term(xi, order, x), shape(x))
        require_equal(shape.integral(None, s=s), 1 / (s - xi) ** order)
        require_equal(_primitive(sympy.S.One, xi, order, x, j).diff(x), shape(x))
        require_equal(_moment(xi, order, sympy.Integer(2)), shape.integral(None, power=2))


def _may_be_complex(roots: Points) -> bool:
    if roots.values is not None:
        return any(value.has(sympy.I) for value in roots.values)
    return len(roots.letters) > WRITTEN_OUT  # the rightmost root is real


def _in_order(terms: list[sympy.Expr]) -> sympy.Expr:
    return InOrder(*terms) if len(terms) > 1 else terms[0]
