"""The steps from the Wiener–Hopf equation to Spitzer's series and Pollaczek's integrals."""

from collections.abc import Callable
from dataclasses import dataclass, field

import sympy
from flint import acb, arb

from symlindley.derivation.definitions import Values
from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import (
    InOrder,
    NamedFunction,
    SideBySide,
    Stieltjes,
    equation,
    expectation,
    named,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.errors import FreeSymbolError
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.wiener_hopf.opening import omega, opening
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.transforms import with_values
from symlindley.numerics import series
from symlindley.numerics.balls import midpoint
from symlindley.numerics.enclosures import real_if_on_axis
from symlindley.numerics.series.scalars import real_part

Solver = Callable[[Distribution, Distribution], Solution]


@dataclass
class _ValuesFromSolver:
    """The integrals have no formula, so ``evaluate`` takes their values from the solver."""

    A: Distribution
    B: Distribution
    solver: Solver
    solved: dict[tuple[Distribution, Distribution], Solution] = field(default_factory=dict)

    def solution(self, at: Values) -> Solution:
        laws = with_values(self.A, at), with_values(self.B, at)
        if laws not in self.solved:
            self.solved[laws] = self.solver(*laws)
        return self.solved[laws]

    def exponent(self, at: Values, s: acb, length: int) -> list[acb]:
        """C(s), or its Taylor coefficients at 0."""
        law = self.solution(at)
        if not s.is_zero():
            return [acb(law.transform(real_if_on_axis(s)) / law.atom()).log()]
        taylor = series.from_moments([arb(1), *(law.moment(k) for k in range(1, length))])
        slope = series.quotient(series.derivative(taylor), taylor)
        logarithm = [-law.atom().log(), *(c / n for n, c in enumerate(slope, 1))]
        return list(map(acb, logarithm))

    def cdf(self, at: Values, x: acb, length: int) -> list[acb]:
        law = self.solution(at)
        return [acb(law.cdf(midpoint(x.real)) if x.real > 0 else law.atom())]


def derive(draft: Draft, A: Distribution, B: Distribution, solver: Solver) -> None:
    """Write the steps. C(s) is Spitzer's series, and D(s) the same series over S_n ≤ 0."""
    start, numbers = opening(draft, A, B), _ValuesFromSolver(A, B, solver)
    s, zero = draft.s, sympy.S.Zero
    C, D = draft.computed_function("C", numbers.exponent), named(draft.letter("D").name)
    logarithm = sympy.log(-start.K(s))
    splitting = _splitting(draft, logarithm, C, D)

    # ω·K = ψ with K = −exp(−C − D); what belongs to the right half-plane goes to the left side.
    kernel = -sympy.expand(sympy.exp(splitting))
    right_factor = sympy.exp(-C(s))
    left, right = omega(s) * right_factor, start.psi(s) / (kernel / right_factor)
    draft.step(
        "factors",
        say("So {}, and @wiener_hopf becomes", Line(start.K(s), kernel)),
        Line(SideBySide(omega(s), right_factor), right),
        formula=equation(left, right),
    )
    transform = sympy.powsimp(left.xreplace({omega(s): 1, C(s): C(zero)}) / right_factor)
    draft.step(
        "lst",
        say(
            "The left side is analytic and bounded in the right half-plane, and the right side in "
            "the left. By Liouville's theorem they are one constant, and {} gives Spitzer's "
            "identity,",
            Line(omega(zero), sympy.S.One),
        ),
        Line(omega(s), transform),
    )
    integrals = _cauchy(draft, A, B, logarithm, C)
    atom = transform.xreplace({C(s): zero})
    draft.step(
        "atom",
        say("As {} grows, {} tends to 0 and {} to the mass at zero:", s, C(s), omega(s)),
        _lines(draft.pi_0, atom, integrals),
    )
    _mean(draft, B, transform, integrals)
    if not (A.is_discrete() and B.is_discrete()):
        _cdf(draft, numbers)


def _mean(
    draft: Draft, B: Distribution, transform: sympy.Expr, integrals: dict[sympy.Expr, sympy.Expr]
) -> None:
    if B.moment(2) is sympy.oo:
        sentence = say("Since {} is infinite, so is the mean:", expectation(draft.letter("B") ** 2))
        draft.step("mean", sentence, Line(expectation(draft.W), sympy.oo))
    else:
        mean = -transform.diff(draft.s).xreplace({draft.s: sympy.S.Zero})
        sentence = say("The derivative of @lst at zero gives the mean,")
        draft.step("mean", sentence, _lines(expectation(draft.W), mean, integrals))


def _splitting(
    draft: Draft, logarithm: sympy.Expr, C: NamedFunction, D: NamedFunction
) -> sympy.Expr:
    s, x, n, F_n = draft.s, draft.x, draft.letter("n"), named(draft.letter("F_n").name)
    above = Stieltjes(sympy.exp(-s * x), F_n(x), sympy.S.Zero, sympy.oo)
    phi = InOrder(-logarithm.args[0], sympy.S.One)  # K + 1
    splitting = -C(s) - D(s)
    draft.step(
        "splitting",
        say(
            "Let {} be the distribution function of a sum of {} copies of {}. Its transform is {}, "
            "so the series of the logarithm splits into the part {} from {} and the rest, {}:",
            *(F_n(x), n, draft.letter("X"), phi**n, C(s)),
            *(sympy.Gt(x, 0, evaluate=False), D(s)),
        ),
        [Line(logarithm, splitting), Line(C(s), sympy.Sum(above / n, (n, 1, sympy.oo)))],
        formula=equation(logarithm, splitting),
    )
    return splitting


def _cauchy(
    draft: Draft, A: Distribution, B: Distribution, logarithm: sympy.Expr, C: NamedFunction
) -> dict[sympy.Expr, sympy.Expr]:
    """Write Pollaczek's integral. Gives the values at 0 that are integrals of the same kind."""
    s, z, epsilon, zero = draft.s, draft.letter("z"), draft.letter("epsilon"), sympy.S.Zero
    heavy, ties = _is_heavy(B), bool(A.atoms() and B.atoms())
    line = zero if heavy else -epsilon
    ends = _path(draft, line)
    L, kernel = logarithm.xreplace({s: z}), 1 / (z - s)

    def integral(weight: sympy.Expr) -> sympy.Expr:
        return sympy.Integral(L * weight, (z, *ends)) / _two_pi_i(draft)

    if heavy:
        where = say(
            "The tail of {} is heavy, so the path is the imaginary axis.", draft.letter("B")
        )
    else:
        where = say("Take {} so small that {}.", _positive(epsilon), _negative(L, z, line))
    # Sums with an atom at 0 keep the logarithm from decaying, and only differences converge.
    left, weight = C(s), kernel
    if ties:
        other = draft.letter("u") if heavy else zero
        left, weight = C(s) - C(other), sympy.factor(kernel - kernel.xreplace({s: other}))
    right_of_path = sympy.Gt(real_part(s), line, evaluate=False)
    draft.step(
        "cauchy_integral",
        where + say(" Cauchy's formula picks {} out of @splitting, as Pollaczek's integral", C(s)),
        Line(left, integral(weight), where=say("{}", right_of_path)),
        formula=equation(left, _plain_integral(L * weight, z, line)),
    )
    if heavy:
        return {}
    values = {C(zero, 1): integral(kernel.diff(s).xreplace({s: zero}))}
    if not ties:
        values[C(zero)] = integral(kernel.xreplace({s: zero}))
    return values


def _lines(left: sympy.Expr, value: sympy.Expr, known: dict[sympy.Expr, sympy.Expr]) -> list[Line]:
    """The line left = value, and one for each ``known`` integral that the value holds."""
    integrals = [Line(name, integral) for name, integral in known.items() if value.has(name)]
    return [Line(left, value), *integrals]


def _cdf(draft: Draft, numbers: _ValuesFromSolver) -> None:
    x, s, gamma = draft.x, draft.s, draft.letter("gamma")
    inverse = sympy.Integral(sympy.exp(s * x) * omega(s) / s, (s, *_path(draft, gamma)))
    value = draft.computed_function("F_W", numbers.cdf)(x)
    draft.step(
        "cdf",
        say(
            "For any {}, Bromwich's integral inverts @lst where it is continuous:", _positive(gamma)
        ),
        Line(F(x), inverse / _two_pi_i(draft), where=say("{}", _positive(x))),
        formula=value,
        everywhere=sympy.Piecewise((0, x < 0), (value, True)),
    )


def _plain_integral(integrand: sympy.Expr, z: sympy.Symbol, line: sympy.Expr) -> sympy.Expr:
    """The same integral over a real variable, as SymPy can hold it."""
    y = sympy.Dummy("y", real=True)
    on_line = integrand.xreplace({z: line + sympy.I * y})
    return sympy.Integral(on_line, (y, -sympy.oo, sympy.oo)) / (2 * sympy.pi)


def _two_pi_i(draft: Draft) -> sympy.Expr:
    """For display. SymPy would move its own i to the numerator."""
    return 2 * sympy.pi * draft.letter("i")


def _path(draft: Draft, line: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The ends of a vertical line, for display."""
    top = sympy.Mul(draft.letter("i"), sympy.oo, evaluate=False)
    bottom = sympy.Mul(-1, *top.args, evaluate=False)
    return (InOrder(line, bottom), InOrder(line, top)) if line != 0 else (bottom, top)


def _positive(value: sympy.Expr) -> sympy.Basic:
    return sympy.Gt(value, 0, evaluate=False)


def _negative(logarithm: sympy.Expr, z: sympy.Symbol, line: sympy.Expr) -> sympy.Basic:
    """K(line) < 0, from the logarithm of −K."""
    return sympy.Lt(-logarithm.args[0].xreplace({z: line}), 0, evaluate=False)


def _is_heavy(law: Distribution) -> bool:
    """With symbols, a tail counts as heavy unless the law is bounded or a gamma law."""
    try:
        return bool(law.decay_rate().is_zero())
    except FreeSymbolError:
        return law.support()[1] is sympy.oo and law.gamma_parameters() is None
