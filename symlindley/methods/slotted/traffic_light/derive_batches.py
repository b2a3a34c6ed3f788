"""From the slot recursion to the generating function, for any law of arrivals."""

import sympy

from symlindley.derivation.draft import require_equal
from symlindley.derivation.notation import InOrder, equation, expectation, named
from symlindley.derivation.steps import Line, say
from symlindley.methods.slotted.traffic_light import formulas
from symlindley.methods.slotted.traffic_light.derive_common import LightSteps

_ONE, _ZERO = sympy.S.One, sympy.S.Zero


class BatchSteps(LightSteps):
    def write(self) -> None:
        draft = self.draft
        self.Y = draft.function("Y", self.z, self.count.pgf(self.z))
        self.mu = draft.parameter("mu", self.count.mean())
        self.root = self.named_roots("zeta_")
        self.kernel = formulas.kernel(self.z, self.Y(self.z), self.C, self.A)
        self.recursion()
        self.balance()
        self.roots()
        self.pgf()
        self.atom()
        self.mean()

    def recursion(self) -> None:
        draft, z, Y = self.draft, self.z, self.Y
        before, q = named(draft.letter("G").name)(z), draft.letter("q")
        # An empty queue stays empty if all pass through; otherwise, unless several arrive.
        from_empty = _ONE if self.pass_through else Y(0) + (Y(z) - Y(0)) / z
        after = (before - q) * Y(z) / z + q * from_empty
        self.idle = sympy.factor(sympy.expand(z * after).coeff(q))
        if self.pass_through:
            rule = "Vehicles that meet an empty queue at green all pass without stopping."
        else:
            rule = "The vehicle that leaves may have arrived in that slot."
        turned = InOrder(before * Y(z) / z, q * self.idle / z)
        require_equal(turned.doit(), after)
        draft.step(
            "recursion",
            say(
                "A cycle of {} slots ends with a green period of length {}. A green slot lets one "
                f"vehicle leave. {rule} "
                "The arrivals in a slot have the generating function {} and the mean {}. "
                "A red slot multiplies the queue's generating function {} by {}. A green slot "
                "that finds the queue empty with probability {} turns it into",
                *(self.C, self.A, Y(z), self.mu, before, Y(z), q),
            ),
            Line(turned),
            [Line(Y(z), self.count.pgf(z)), *draft.stated(self.C, self.A, self.mu)],
            formula=after,
        )

    def balance(self) -> None:
        draft, z, Y, A = self.draft, self.z, self.Y(self.z), self.A
        n, q = draft.letter("n", integer=True), named(draft.letter("q_").name)
        # Each later green slot multiplies the term of slot n by Y/z.
        carried = sympy.powsimp(z**A / z * Y ** (A - 1 - n) / z ** (A - 1 - n))
        self.unknown = sympy.Sum(q(n) * carried, (n, 0, A - 1))
        left, right = named(self.Pi)(z) * self.kernel, self.idle * self.unknown
        draft.step(
            "balance",
            say(
                "Let {} belong to the queue {} when a cycle begins, and let {} be the probability "
                "that the queue is empty after {} green slots. In equilibrium a whole cycle "
                "leaves {} unchanged, so by @recursion",
                *(named(self.Pi)(z), self.X, q(n), n, named(self.Pi)(z)),
            ),
            Line(left, right),
            formula=equation(left, right),
        )

    def roots(self) -> None:
        z, C, A, root = self.z, self.C, self.A, self.root(self.k)
        self.draft.step(
            "characteristic_equation",
            say("The right side must vanish wherever, in the closed unit disc,"),
            Line(z**A, self.Y(z) ** C),
            formula=equation(z**A, self.Y(z) ** C),
        )
        self.roots_step(
            say(
                "The queue is stable if the mean arrivals in a cycle, {}, are below {}. Then by "
                "Rouché's theorem the number of roots in that disc is {}, and each is simple. "
                "Name them {}, by falling modulus, with {}.",
                *(C * self.mu, A, A, root, Line(self.root(1), _ONE)),
            ),
            self.root,
            Line(
                root**A,
                self.Y(root) ** C,
                where=say("{}", sympy.Le(sympy.Abs(root, evaluate=False), 1)),
            ),
        )

    def pgf(self) -> None:
        draft, z, Y, k = self.draft, self.z, self.Y, self.k
        ratio = self.root(k) / Y(self.root(k))
        self.w = draft.function("w_", k, ratio)
        if self.green != 1:
            draft.step(
                "ratios",
                say(
                    "The sum in @balance is {} times a polynomial of degree {} in {}. For {}, "
                    "the factor before it does not vanish at {}, so that polynomial has the "
                    "distinct zeros",
                    *(Y(z) ** (self.A - 1), self.A - 1, z / Y(z), sympy.Gt(k, 1), self.root(k)),
                ),
                Line(self.w(k), ratio),
            )
        at_one = {Y(1): _ONE, Y(1, 1): self.mu}
        slack, slope = (f.diff(z).subs(z, 1).xreplace(at_one) for f in (self.kernel, self.idle))
        require_equal(slack, formulas.slack(self.C, self.A, self.mu))
        self.scaled = formulas.idle_term(z, Y(z), self.mu, self.pass_through)
        require_equal(sympy.cancel(self.idle / slope - self.scaled), _ZERO)
        self.factor = (z - self.w(k) * Y(z)) / (1 - self.w(k))
        self.front = slack * self.scaled / self.kernel
        draft.step(
            "pgf",
            say(
                "That leaves one constant, which l'Hôpital's rule takes from {}:",
                Line(named(self.Pi)(1), _ONE),
            ),
            Line(named(self.Pi)(z), self.front * self._over_roots(sympy.Product, self.factor)),
        )

    def atom(self) -> None:
        draft, z = self.draft, self.z
        front = self.front
        if self.green != 1:
            front = front.xreplace({z**self.A: _ZERO})
        atom = front.subs(z, 0) * self._over_roots(sympy.Product, self.factor.subs(z, 0))
        draft.define(draft.pi_0, atom)
        draft.step(
            "atom",
            say("At {} this is the probability that a cycle begins with no queue:", Line(z, _ZERO)),
            Line(draft.pi_0, atom, self.value(lambda law: law.atom())),
        )

    def mean(self) -> None:
        draft, z, Y = self.draft, self.z, self.Y
        second = draft.parameter("mu_2", self.count.factorial_moment(2))
        at_one = {Y(1): _ONE, Y(1, 1): self.mu, Y(1, 2): second}

        def derivative(f: sympy.Expr, order: int) -> sympy.Expr:
            return sympy.factor(f.diff(z, order).subs(z, 1).xreplace(at_one))

        # At a simple zero of f, the logarithm of f/(z − 1) has the slope f''/(2f').
        top, bottom = (derivative(f, 2) / derivative(f, 1) / 2 for f in (self.scaled, self.kernel))
        mean = top - bottom + self._over_roots(sympy.Sum, derivative(self.factor, 1))
        draft.step(
            "mean",
            say(
                "With {}, the derivative of the logarithm of @pgf at {} is",
                *(Line(Y(1, 2), second), Line(z, _ONE)),
            ),
            Line(expectation(self.X), mean, self.value(lambda law: law.moment(1))),
            draft.stated(second),
        )

    def _over_roots(self, kind: type, term: sympy.Expr) -> sympy.Expr:
        """A sum or a product over the roots other than 1."""
        if self.green == 1:
            return _ZERO if kind is sympy.Sum else _ONE
        return kind(term, (self.k, 2, self.A))
