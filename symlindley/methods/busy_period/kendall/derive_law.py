"""The transform and the law of a busy period, for exponential, gamma and constant service."""

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import InOrder, equation, named, probability
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.numerics.exact.decide import is_zero


def transform(draft: Draft, lam: sympy.Symbol, B: Distribution, kendall: sympy.Eq) -> sympy.Expr:
    """Write the step ``lst``, and return its formula."""
    if (service_rate := B.exponential_rate()) is not None:
        return _quadratic_root(draft, kendall, service_rate)
    if (constant := B.constant()) is not None and not is_zero(constant):
        return _lambert_root(draft, kendall, constant)
    s, pi, n = draft.s, kendall.lhs, _index(draft.letter("n"))
    before, after = named(f"{pi.name}_{n}"), named(f"{pi.name}_{n}+1")
    draft.step(
        "lst",
        say("For {} the transform is the limit of the iteration that starts at 0:", s >= 0),
        Line(after(s), kendall.rhs.xreplace({pi: before(s)})),
        formula=pi,
        source="(17)",
    )
    return pi


def _quadratic_root(draft: Draft, kendall: sympy.Eq, service_rate: sympy.Expr) -> sympy.Expr:
    pi, root = kendall.lhs, sympy.Dummy()
    z = kendall.rhs.argument.xreplace({pi: root})
    mu = draft.parameter("mu", service_rate, positive=True)
    c2, c1, c0 = sympy.Poly(mu - root * (mu + z), root).all_coeffs()
    value = (-c1 - sympy.sqrt(sympy.Pow(-c1, 2) - 4 * c2 * c0)) / (2 * c2)
    sentence = say(
        "Here @kendall is the quadratic {}, whose smaller root is",
        equation(InOrder(c2 * pi**2, -sympy.Mul(-c1, pi), c0), 0),
    )
    draft.step("lst", sentence, [Line(pi, value), *draft.stated(mu)])
    return value


def _lambert_root(draft: Draft, kendall: sympy.Eq, constant: sympy.Expr) -> sympy.Expr:
    """Kendall's equation reads π = start·e^(growth·π)."""
    pi, root = kendall.lhs, sympy.Dummy()
    z = kendall.rhs.argument.xreplace({pi: root})
    b = draft.parameter("b", constant, positive=True)
    growth = -b * z.diff(root)
    start = sympy.exp(-b * z.xreplace({root: 0}))
    value = -sympy.LambertW(-growth * start) / growth
    w = draft.letter("w")
    sentence = say(
        "With {}, equation @kendall reads {}. The smaller root lies on the principal branch "
        "of Lambert's function:",
        equation(w, -growth * pi),
        equation(w * sympy.exp(w), -growth * start),
    )
    draft.step("lst", sentence, [Line(pi, value), *draft.stated(b)])
    return value


def law(draft: Draft, lam: sympy.Symbol, B: Distribution) -> None:
    """Write Takács' series, and its terms where B's convolution powers are known."""
    x, n = draft.x, draft.variable("n", integer=True, positive=True)
    weight = sympy.exp(-lam * x) * (lam * x) ** (n - 1) / sympy.factorial(n)
    draft.step(
        "takacs",
        say(
            "Lagrange's inversion of @kendall gives Takács' series. The periods that serve {} "
            "customers have the law of a sum of {} services, weighted at {} by",
            n,
            n,
            x,
        ),
        Line(named(f"w_{_index(n)}")(x), weight),
    )
    if gamma := B.gamma_parameters():
        _gamma(draft, lam, weight, n, *gamma)
    elif (constant := B.constant()) is not None and not is_zero(constant):
        b = draft.parameter("b", constant, positive=True)
        mass = weight.xreplace({x: n * b})
        draft.step(
            "pmf",
            say("That sum is the constant {}, which gives Borel's law,", n * b),
            Line(probability(equation(draft.W, n * b)), mass),
        )
        draft.step(
            "cdf",
            say("and for {} a staircase:", x >= 0),
            Line(
                probability(sympy.Le(draft.W, x, evaluate=False)),
                sympy.Sum(mass, (n, 1, sympy.floor(x / b))),
            ),
        )


def _gamma(
    draft: Draft,
    lam: sympy.Symbol,
    weight: sympy.Expr,
    n: sympy.Symbol,
    shape: sympy.Expr,
    service_rate: sympy.Expr,
) -> None:
    x, mu = draft.x, draft.parameter("mu", service_rate, positive=True)
    a = sympy.S.One if shape == 1 else draft.parameter("a", shape, positive=True)
    power = mu ** (n * a) * x ** (n * a - 1) * sympy.exp(-mu * x) / sympy.gamma(n * a)
    damping = sympy.exp(-(lam + mu) * x)
    # A term of the density without its exponential factors, which all terms share.
    term = sympy.powsimp(
        sympy.expand_power_base(weight * power, force=True).replace(sympy.exp, lambda _: 1)
    )
    series = damping * sympy.Sum(term, (n, 1, sympy.oo))
    density = named(draft.letter("f").name)(x)
    sentence = say("That sum is gamma distributed, so for {} the density is", x > 0)
    everywhere = sympy.Piecewise((0, x < 0), (series, True))
    if shape != 1:
        lines = [Line(density, series), *draft.stated(a, mu)]
        draft.step("density", sentence, lines, everywhere=everywhere)
    else:
        draft.step("density_series", sentence, Line(density, series), everywhere=everywhere)
        # Term n is a multiple of (z/2)^(2n − 1)/(n!·(n − 1)!), and these add up to I_1(z).
        half = x * sympy.sqrt(lam * mu)
        bessel = half ** (2 * n - 1) / (sympy.factorial(n) * sympy.gamma(n))
        factor = sympy.powsimp(sympy.expand_power_base(term / bessel, force=True), force=True)
        value = factor * damping * sympy.besseli(1, 2 * half)
        draft.step(
            "density",
            say("This is the series of a modified Bessel function:"),
            Line(density, value),
            everywhere=sympy.Piecewise((0, x < 0), (mu, x <= 0), (value, True)),
        )
    coefficient, power_of_x = term.as_independent(x)
    order = sympy.expand(power_of_x.exp + 1)
    part = coefficient * sympy.lowergamma(order, (lam + mu) * x, evaluate=False)
    cdf = sympy.Sum(part / (lam + mu) ** order, (n, 1, sympy.oo))
    draft.step(
        "cdf",
        say("The terms integrate to lower incomplete gamma functions:"),
        Line(probability(sympy.Le(draft.W, x, evaluate=False)), cdf),
        everywhere=sympy.Piecewise((0, x <= 0), (cdf, True)),
    )


def _index(letter: sympy.Symbol) -> str:
    """The letter as a subscript, which takes no tilde."""
    return letter.name.replace("~", "")
