"""From the balance equations to the product form, for Bernoulli arrivals."""

import sympy

from symlindley.derivation.draft import Draft, require_equal
from symlindley.derivation.notation import (
    InOrder,
    Maximum,
    Operator,
    equation,
    expectation,
    named,
    probability,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.counts import Count
from symlindley.methods.slotted.traffic_light import formulas
from symlindley.methods.slotted.traffic_light.derive_batches import BatchSteps
from symlindley.methods.slotted.traffic_light.derive_common import LightSteps

_ONE, _ZERO = sympy.S.One, sympy.S.Zero


def derive_light(
    draft: Draft, cycle: sympy.Expr, green: sympy.Expr, count: Count, pass_through: bool
) -> None:
    draft.title = "The queue at a fixed-cycle traffic light"
    if formulas.is_always_empty(cycle, green, count, pass_through):
        _no_queue(draft)
    elif count.largest() == 1:
        BernoulliSteps(draft, cycle, green, count, pass_through).write()
    else:
        BatchSteps(draft, cycle, green, count, pass_through).write()


def _no_queue(draft: Draft) -> None:
    X, z = draft.letter("X"), draft.variable("z")
    draft.W = X
    reason = say("No vehicle is ever held up, so the queue {} is empty when a cycle begins:", X)
    draft.step("atom", reason, Line(draft.pi_0, _ONE))
    draft.step("pgf", say("Hence"), Line(expectation(z**X), _ONE))
    draft.step("mean", say("and"), Line(expectation(X), _ZERO))


class BernoulliSteps(LightSteps):
    def write(self) -> None:
        draft = self.draft
        self.p = draft.parameter("p", self.count.pmf(1))
        self.j, self.i = draft.variable("j", integer=True), draft.letter("i", integer=True)
        self.T = self.C - self.A
        self.root = self.named_roots("z_")
        self.weight = named(draft.letter("lambda_").name)
        self.pi = named(draft.letter("pi_").name)
        self.over_roots = (self.k, 1, self.T)
        self.balance()
        self.characteristic_equation()
        self.boundary()
        self.pgf()
        self.coefficients()
        self.moments()

    def balance(self) -> None:
        draft, C, A, p, j, X = self.draft, self.C, self.A, self.p, self.j, self.X
        h, N, a = draft.letter("h", integer=True), draft.letter("N"), named(draft.letter("a_").name)
        chance = sympy.binomial(C, h) * p**h * (1 - p) ** (C - h)
        draft.function("a_", h, chance)
        after = Maximum(_ZERO, InOrder(X, N, -A))
        draft.step(
            "recursion",
            say(
                "A cycle of {} slots ends with a green period of length {}. Each slot brings a "
                "vehicle with probability {}, and a green slot lets one leave. "
                "Let {} be the queue when a "
                "cycle begins, and let the cycle bring {} vehicles, with {}. A queue that is empty "
                "at green stays so until red. In equilibrium, therefore, in distribution,",
                *(C, A, p, X, N, Line(a(h), probability(equation(N, h)))),
            ),
            [Line(X, after), Line(a(h), chance)],
            draft.stated(C, A, p),
            formula=equation(X, sympy.Max(0, X + N - A)),
        )
        inflow = sympy.Sum(a(h) * self.pi(j + A - h), (h, 0, C))
        draft.step(
            "balance",
            say(
                "Write {}, which is zero for {}. The balance equations are",
                *(Line(self.pi(j), probability(equation(X, j))), sympy.Lt(j, 0)),
            ),
            Line(self.pi(j), inflow, where=say("{}", sympy.Ge(j, 1))),
            formula=equation(self.pi(j), inflow),
        )

    def characteristic_equation(self) -> None:
        z, p, C, A, k = self.z, self.p, self.C, self.A, self.k
        slot = 1 - p + p * z
        # With π_j = z^j the balance reads 1 = z^A·E z^(−N), and N is a sum over the slots.
        base = sympy.collect(sympy.expand(z * slot.subs(z, 1 / z)), z)
        self.draft.step(
            "characteristic_equation",
            say(
                "Put {} in @balance. The binomial theorem sums the right side, and leaves",
                Line(self.pi(self.j), z**self.j),
            ),
            Line(z ** (C - A), base**C),
            formula=equation(z ** (C - A), base**C),
            source="(2.10)",
        )
        self.roots_step(
            say(
                "The queue is stable if the mean arrivals in a cycle, {}, are below {}. Then by "
                "Rouché's theorem the number of roots inside the unit circle is {}, and each is "
                "simple. Name them {}, by falling modulus; {} is positive.",
                *(C * p, A, self.T, self.root(k), self.root(1)),
            ),
            self.root,
            Line(
                self.root(k) ** self.T,
                base.subs(z, self.root(k)) ** C,
                where=say("{}", sympy.Lt(sympy.Abs(self.root(k), evaluate=False), 1)),
            ),
        )

    def boundary(self) -> None:
        k, i, j = self.k, self.i, self.j
        self.mixture = sympy.Sum(self.weight(k) * self.root(k) ** j, self.over_roots)
        below = self.mixture.xreplace({j: -i})
        self.draft.step(
            "boundary",
            say(
                "Try {}. The equations @balance reach down to the index {}, so they all hold if, "
                "for every positive whole number {},",
                *(Line(self.pi(j), self.mixture), 1 - self.T, sympy.Lt(i, self.T)),
            ),
            Line(below, _ZERO),
            formula=equation(below, _ZERO),
        )

    def pgf(self) -> None:
        z, root, Pi = self.z, self.root(self.k), named(self.Pi)
        geometric = 1 / (1 - root * z)
        self.factor = geometric / geometric.subs(z, 1)
        require_equal(self.factor, formulas.geometric_factor(root, z))
        fractions = sympy.Sum(self.weight(self.k) * geometric, self.over_roots)
        self.draft.step(
            "pgf",
            say(
                "The generating function {} is then {}. By @boundary it falls like {} as {} grows, "
                "so over the common denominator its numerator is a constant. Since {},",
                *(Line(Pi(z), expectation(z**self.X)), fractions, z**-self.T, z, Line(Pi(1), _ONE)),
            ),
            Line(Pi(z), sympy.Product(self.factor, self.over_roots)),
        )

    def coefficients(self) -> None:
        draft, z, k, i, j, root = self.draft, self.z, self.k, self.i, self.j, self.root
        own = self.factor * (1 - root(k) * z)
        other = self.factor.xreplace({k: i}).xreplace({z: 1 / root(k)})
        weight = (
            own * sympy.Product(other, (i, 1, k - 1)) * sympy.Product(other, (i, k + 1, self.T))
        )
        draft.function("lambda_", k, weight)
        draft.step(
            "coefficients",
            say(
                "Multiplying @pgf by {} and letting {} tend to {} gives the coefficients, as in "
                "Lemma 3.3.3 of van Eenige (1996), with no linear system to solve:",
                *(1 - root(k) * z, z, 1 / root(k)),
            ),
            Line(self.weight(k), weight),
        )
        draft.step("pmf", say("So for {},", sympy.Ge(j, 0)), Line(self.pi(j), self.mixture))
        beyond = self.mixture.function.xreplace({j: j + 1}) / (1 - root(k))
        draft.step(
            "tail",
            say("and, by summing each geometric series,"),
            Line(probability(sympy.Gt(self.X, j)), sympy.Sum(beyond, self.over_roots)),
        )

    def moments(self) -> None:
        draft, z, X = self.draft, self.z, self.X
        atom = sympy.Product(self.factor.subs(z, 0), self.over_roots)
        draft.define(draft.pi_0, atom)
        draft.step(
            "atom",
            say(
                "At {}, @pgf is the probability that a cycle begins with no queue:", Line(z, _ZERO)
            ),
            Line(draft.pi_0, atom, self.value(lambda law: law.atom())),
        )
        # The cumulants of X come from applying z·d/dz to the logarithm of each factor.
        first = z * self.factor.diff(z) / self.factor
        mean, variance = self._cumulant(first, 1), self._cumulant(z * first.diff(z), 2)
        draft.step(
            "mean",
            say("The logarithm of @pgf is a sum. Its derivatives at {} give", Line(z, _ONE)),
            Line(expectation(X), mean, self.value(lambda law: law.moment(1))),
        )
        spread = self.value(lambda law: law.moment(2) - law.moment(1) ** 2)
        draft.step("variance", say("and"), Line(Operator("Var", X), variance, spread))

    def _cumulant(self, term: sympy.Expr, order: int) -> sympy.Expr:
        """The sum over the roots of a term at z = 1, written over (1 − z_k)^order."""
        denominator = (1 - self.root(self.k)) ** order
        numerator = sympy.cancel(term.subs(self.z, 1) * denominator)
        return sympy.Sum(numerator / denominator, self.over_roots)
