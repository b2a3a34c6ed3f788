"""From Kendall's equation to the moments and, where B allows, the law in closed form."""

from dataclasses import dataclass

import sympy
from flint import acb

from symlindley.derivation.definitions import Values
from symlindley.derivation.draft import Draft, require_equal
from symlindley.derivation.notation import (
    Named,
    SideBySide,
    equation,
    expectation,
    named,
    probability,
    rewritten,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.errors import InvalidInputError
from symlindley.methods.busy_period.kendall import derive_law, formulas
from symlindley.methods.busy_period.kendall.root import KendallRoot
from symlindley.methods.shared.transforms import stated_transform, values_for, with_values
from symlindley.numerics.exact.decide import is_zero, known_sign

_MOMENTS = ("mean", "second_moment", "third_moment")
_MOST_OPERATIONS = 20  # in a moment that is written out in the model's parameters


@dataclass(frozen=True)
class _ComputedRoot:
    """π at values of the model's symbols, for ``evaluate``."""

    rate: sympy.Expr
    B: Distribution

    def __call__(self, at: Values, s: acb, length: int) -> list[acb]:
        rate = self.rate.xreplace(values_for(self.rate.free_symbols, at))
        value = KendallRoot(rate, with_values(self.B, at))(s)
        if not value.is_finite():
            raise InvalidInputError("the transform diverges at this s. Take Re s ≥ 0.")
        return [value]


def kendall_equation(draft: Draft, rate: sympy.Expr) -> sympy.Eq:
    pi, beta = (named(draft.letter(name).name) for name in ("pi", "beta"))
    return equation(pi(draft.s), beta(draft.s + rate * (1 - pi(draft.s))))


def derive(draft: Draft, rate: sympy.Expr, B: Distribution) -> None:
    draft.title, draft.source = "The busy period of the M/G/1 queue", "Bejan (2006)"
    draft.W = draft.letter("Pi")
    lam = draft.parameter("lambda", rate, positive=True)
    functional, rho = _equation_and_load(draft, lam, rate, B)
    transform = derive_law.transform(draft, lam, B, functional)
    _atom(draft, B)
    # The sign of ρ − 1, or None if it depends on the model's symbols.
    overload = 1 if B.mean() is sympy.oo else known_sign(rate * B.mean() - 1)
    is_load_known = overload is not None
    if overload in (1, None):
        _mass(draft, rho, B, transform, is_load_known=is_load_known)
    if overload == 1:
        _infinite_moments(draft, "The period may never end")
    elif overload == 0:
        _infinite_moments(draft, "At load 1 the slope at 0 is unbounded")
    else:
        _moments(draft, lam, rho, B, functional, is_load_known=is_load_known)
    derive_law.law(draft, lam, B)


def _equation_and_load(
    draft: Draft, lam: sympy.Symbol, rate: sympy.Expr, B: Distribution
) -> tuple[sympy.Eq, sympy.Symbol]:
    """The steps ``service``, ``kendall`` and ``load``. ``lam`` is the letter for ``rate``."""
    s, service, period = draft.s, draft.letter("B"), draft.W
    _, beta_lines = stated_transform(draft, "beta", service, B)
    pi = draft.computed_function("pi", _ComputedRoot(rate, B))
    draft.step(
        "service",
        say(
            "Customers arrive in a Poisson stream of rate {}. The service time {} has the "
            "transform",
            lam,
            service,
        ),
        [*beta_lines, *draft.stated(lam)],
        formula=beta_lines[0].left,
    )
    functional = kendall_equation(draft, lam)
    draft.step(
        "kendall",
        say(
            "A busy period {} is the first service, followed by one independent busy period for "
            "each arrival during it. Given {}, its transform is {}. The mean over {} gives "
            "Kendall's equation:",
            period,
            service,
            sympy.exp(-service * functional.rhs.argument),
            service,
        ),
        Line(functional.lhs, functional.rhs),
        formula=functional,
        source="(1)",
    )
    rho = draft.define(draft.letter("rho"), rate * B.mean())
    draft.step(
        "load",
        say(
            "For {} the right side is convex in {}, and the transform is the smaller root. At "
            "{} that root is 1 unless the load exceeds 1. The load is",
            s > 0,
            pi(s),
            equation(s, 0),
        ),
        Line(equation(rho, SideBySide(lam, expectation(service))), rate * B.mean()),
        formula=rho,
    )
    return functional, rho


def _atom(draft: Draft, B: Distribution) -> None:
    draft.step(
        "atom",
        say("As {} grows, only a first service of length zero is left:", draft.s),
        Line(
            probability(equation(draft.W, 0)),
            sympy.Add(*(mass for value, mass in B.atoms() if is_zero(value))),
        ),
    )


def _infinite_moments(draft: Draft, reason: str) -> None:
    draft.step("mean", say(f"{reason}, so"), Line(expectation(draft.W), sympy.oo))
    draft.step("second_moment", say("and hence"), Line(expectation(draft.W**2), sympy.oo))


def _mass(
    draft: Draft, rho: sympy.Symbol, B: Distribution, transform: sympy.Expr, *, is_load_known: bool
) -> None:
    """P(Π < ∞), where the load is or may be above one."""
    if B.exponential_rate() is None:
        shown = mass = transform.xreplace({draft.s: 0})
    else:
        mass = 1 / rho  # the roots at s = 0 are 1 and 1/ρ
        shown = mass if is_load_known else sympy.Min(1, mass)
    if not is_load_known:
        mass = sympy.Piecewise((1, rho <= 1), (mass, True))
    draft.step(
        "mass",
        say("The period ends with the probability"),
        Line(probability(sympy.Lt(draft.W, sympy.oo, evaluate=False)), shown),
        formula=mass,
    )


def _moments(
    draft: Draft,
    lam: sympy.Symbol,
    rho: sympy.Symbol,
    B: Distribution,
    functional: sympy.Eq,
    *,
    is_load_known: bool,
) -> None:
    """Each derivative at 0 is linear in the highest moment that it holds."""
    s, service, name_of_pi = draft.s, draft.letter("B"), functional.lhs.name
    of_service = [rho / lam, *(draft.letter(f"beta_{k}") for k in range(2, len(_MOMENTS) + 1))]
    of_period: list[sympy.Expr] = [sympy.S.One]  # its moments so far, from order 0

    def at_zero(call: Named) -> sympy.Expr:
        moments = of_period if call.name == name_of_pi else [sympy.S.One, *of_service]
        return (-1) ** call.order * moments[call.order]

    for k, name in enumerate(_MOMENTS, 1):
        if B.moment(k) is sympy.oo:
            sentence = say(
                "The period lasts at least one service, and {} is infinite:",
                expectation(service**k),
            )
            draft.step(name, sentence, Line(expectation(draft.W**k), sympy.oo))
            return
        of_period.append(unknown := sympy.Dummy())
        slope = functional.rhs.diff(s, k)
        (value,) = sympy.solve(rewritten(functional.lhs.diff(s, k) - slope, at_zero), unknown)
        require_equal(sympy.cancel(value - formulas.moment(lam, of_service[:k])), sympy.S.Zero)
        of_period[-1] = value = _in_powers_of_idle(value, rho)
        if k == 1:
            draft.step(
                "slope",
                say("The derivative of @kendall is"),
                Line(functional.lhs.diff(s), slope),
                formula=equation(functional.lhs.diff(s), slope),
            )
            sentence = say("For {}, at {}, this gives", rho < 1, equation(s, 0))
        else:
            draft.define(of_service[k - 1], B.moment(k))
            sentence = say(
                f"With {{}}, the {name.split('_')[0]} derivative gives",
                equation(of_service[k - 1], expectation(service**k)),
            )
        everywhere = None
        if not is_load_known:
            everywhere = sympy.Piecewise((value, rho < 1), (sympy.oo, True))
        line = _moment_line(draft, k, value)
        draft.step(name, sentence, line, formula=value, everywhere=everywhere)


def _moment_line(draft: Draft, k: int, value: sympy.Expr) -> Line:
    """E Π^k in the paper's letters, and also in the model's parameters if that is short."""
    left = expectation(draft.W**k)
    exact = sympy.factor(draft.definitions.expanded(value))
    if sympy.count_ops(exact) < _MOST_OPERATIONS and (k < 3 or exact.is_Rational):
        return Line(equation(left, value), _without_minus_sign(exact))
    return Line(left, value)


def _in_powers_of_idle(value: sympy.Expr, rho: sympy.Symbol) -> sympy.Expr:
    """One term for each product of B's moments, over a power of 1 − ρ."""
    idle = sympy.Dummy()
    moments = sorted(value.free_symbols - {rho}, key=str)
    top, bottom = sympy.fraction(sympy.cancel(value))
    terms = sympy.collect(top, moments, evaluate=False)
    parts = (sympy.factor((c * key / bottom).xreplace({rho: 1 - idle})) for key, c in terms.items())
    return sympy.Add(*(p.xreplace({idle - 1: -rho}).xreplace({idle: 1 - rho}) for p in parts))


def _without_minus_sign(product: sympy.Expr) -> sympy.Expr:
    """Turns −1/(λ − μ)³ into 1/(μ − λ)³."""
    if not product.could_extract_minus_sign():
        return product
    for power in sympy.Mul.make_args(product):
        if power.is_Pow and power.base.is_Add and power.exp.is_odd and power.exp < -1:
            return -product / power * sympy.Pow(-power.base, power.exp, evaluate=False)
    return product
