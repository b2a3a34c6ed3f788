"""Rules for exponential A and piecewise polynomial B with atoms, at p < 1.

B lives on m cells of width h, and its pieces have degree at most n. With V = B + YW, the density
of W is f = λ(F − F_V). G_k is the k-fold integral of F, u_j,k is G_k on cell j, and v_j,k is the
same read backwards.

The lattice equation is held against integrals of the pieces and atoms of B themselves. Named roots
and the constants of a linear system have no rule here; the checks of the law cover them.
"""

from functools import cached_property

import sympy

from symlindley.checks.steps.algebra import canonical
from symlindley.checks.steps.calculus import ONE, ZERO, MalformedStep, integral, linear
from symlindley.checks.steps.lindley.unknown_law import at, difference, f, with_names
from symlindley.checks.steps.rules import COMPUTED, FOR_UNKNOWNS, OVER_ROOTS, Rules, required, rule
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, named, rewritten
from symlindley.distributions.base import VARIABLE
from symlindley.errors import UndecidedError
from symlindley.models import Lindley
from symlindley.numerics.exact.decide import is_before

UNKNOWNS = 40  # cells times (degree + 1)
POWERS = 3  # the lattice equation is tried on F(x) = 1, x and x²

omega = named("omega")


def _indices(call: Named) -> list[int]:
    """Of G_k, u_j,k or v_j,k. The cdf is G_0."""
    text = call.name.partition("_")[2]
    return [0] if text == "W" else [int(index) for index in text.split(",")]


class PiecewiseRules(Rules[Lindley]):
    unruled = {
        "integral_equation": FOR_UNKNOWNS,
        **dict.fromkeys(("roots", "zero", "unknowns", "cell_constants"), COMPUTED),
        **dict.fromkeys(("cells", "atom", "cdf", "density"), OVER_ROOTS),
    }

    @classmethod
    def optional(cls, queue: Lindley, steps: Derivation) -> set[str]:
        optional = {"jumps", "characteristic_polynomial", "exponents", "roots", "continuity"}
        optional |= {"cells", "cell_constants"}
        if queue.p == 0:
            optional |= {"zero", "later_cells"}
        return optional

    def __init__(self, queue: Lindley, steps: Derivation) -> None:
        super().__init__(queue, steps)
        self.B, self.p = queue.B, queue.p
        self.lam = required(queue.A.exponential_rate(), "an exponential A")

    def parameters(self) -> tuple[sympy.Expr, ...]:
        return (self.lam, self.p, *(piece.cdf for piece in self.B.pieces()), *self.B.support())

    @cached_property
    def grid(self) -> tuple[sympy.Expr, int, int]:
        """h, m and n."""
        h, m, n = self.listed("lattice", 3)
        if m * (n + 1) > UNKNOWNS:
            raise UndecidedError(f"the lattice has more than {UNKNOWNS} unknowns")
        return h, int(m), int(n)

    def _cdf_of_b(self, cell: int) -> sympy.Expr:
        middle = (2 * cell + 1) * self.grid[0] / 2
        if is_before(middle, self.B.support()[0]):
            return ZERO
        return next((p.cdf for p in self.B.pieces() if is_before(middle, p.high)), ONE)

    def _on_cell(self, formula: sympy.Expr, cell: int) -> sympy.Expr:
        """Drops the terms whose argument is negative there."""
        middle = (2 * cell + 1) * self.grid[0] / 2

        def dropped(call: Named) -> sympy.Expr | None:
            place = canonical(call.argument.xreplace({self.x: middle}) / self.grid[0])
            return ZERO if place.is_negative else None

        return rewritten(formula, dropped)

    @rule("These are the model's rate of A and probability that Y = 1.")
    def model(self) -> bool:
        return self.same(self.listed("model", 2), [self.lam, self.p])

    @rule("The lattice ends with the support of B, and no piece has a higher degree.")
    def lattice(self) -> bool:
        h, m, n = self.grid
        derivatives = (self._cdf_of_b(j).diff(VARIABLE, n + 1) for j in range(m))
        return self.vanish(m * h - self.B.support()[1], *derivatives)

    @rule("On each cell, and past the last, these jumps add up to the cdf of B.")
    def jumps(self) -> bool:
        (h, m, _), x = self.grid, self.x
        terms = [(i, c * (x - i * h) ** k / sympy.factorial(k)) for i, k, c in self.steps["jumps"]]
        return all(
            self.vanish(
                sum(term for i, term in terms if i <= j) - at(self._cdf_of_b(j), VARIABLE, x)
            )
            for j in range(m + 1)
        )

    @rule("It is the derivative of the integral equation, less λ times that equation.")
    def first_order(self) -> bool:
        whole = difference(self.steps["integral_equation"])
        change = whole.diff(self.x) - self.lam * whole
        outside = {
            i: sympy.expand(i.function).as_independent(i.limits[0][0], as_Add=False)
            for i in change.atoms(sympy.Integral)
        }
        change = change.xreplace(
            {i: c * sympy.Integral(g, *i.limits) for i, (c, g) in outside.items()}
        )
        return sympy.expand(change - difference(self.steps["first_order"])) == 0

    def _cdf_of_v(self, cell: int, power: int) -> sympy.Expr:
        """P(B + YW ≤ x) on a cell, as if the cdf of W were x^power."""
        (h, m, _), x, y = self.grid, self.x, VARIABLE

        def against_b(weight: sympy.Expr, j: int, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
            primitive = sympy.Poly(weight * self._cdf_of_b(j).diff(y), y).integrate().as_expr()
            return primitive.xreplace({y: high}) - primitive.xreplace({y: low})

        below, above = [], []
        for j in range(m):
            low, high = j * h, (j + 1) * h
            if j < cell:
                below.append(against_b((x - y) ** power, j, low, high))
            elif j > cell:
                above.append(against_b((y - x) ** power, j, low, high))
            else:
                below.append(against_b((x - y) ** power, j, low, x))
                above.append(against_b((y - x) ** power, j, x, high))
        for value, mass in self.B.atoms():
            if is_before(value, (2 * cell + 1) * h / 2):
                below.append(mass * (x - value) ** power)
            else:
                above.append(mass * (value - x) ** power)
        return self.p * sympy.Add(*below) + (1 - self.p) * (1 - sympy.Add(*above))

    def _holds_on(self, name: str, cells: range) -> bool:
        x, stated = self.x, difference(self.steps[name]) - f(self.x)

        def remainder(cell: int, power: int) -> sympy.Expr:
            def integrated(call: Named) -> sympy.Expr:
                (k,) = _indices(call)
                return call.argument ** (power + k) / sympy.rf(power + 1, k)

            density = self.lam * (x**power - self._cdf_of_v(cell, power))
            return sympy.expand(rewritten(self._on_cell(stated, cell), integrated) + density)

        return self.vanish(*(remainder(cell, power) for cell in cells for power in range(POWERS)))

    @rule("For F = 1, x and x² only, it is λ(F − F_V) on every cell, by integrating against B.")
    def lattice_equation(self) -> bool:
        return self._holds_on("lattice_equation", range(self.grid[1] + 1))

    @rule("For F = 1, x and x² only, it is λ(F − F_V) past the support of B.")
    def later_cells(self) -> bool:
        return self._holds_on("later_cells", range(self.grid[1], self.grid[1] + 1))

    @cached_property
    def rows(self) -> list[sympy.Expr]:
        if not isinstance(self.steps["system"], sympy.Tuple):
            raise UndecidedError("the system is too large to be written out")
        return list(map(difference, self.listed("system", 2 * self.grid[1] * (self.grid[2] + 1))))

    @rule("Each row is the lattice equation on a cell or its reflection, or defines an integral.")
    def system(self) -> bool:
        (h, m, n), x, rows = self.grid, self.x, self.rows
        lattice = difference(self.steps["lattice_equation"])
        t = min(rows[0].atoms(Named), key=str).argument  # the place within a cell

        def G(k: int, point: sympy.Expr, order: int = 0) -> Named:
            return Named(f"G_{k}", order, canonical(point))

        def from_state(call: Named) -> sympy.Expr:
            j, k = _indices(call)
            if call.name.startswith("u"):
                return G(k, j * h + t, call.order)
            return (-1) ** call.order * G(k, (j + 1) * h - t, call.order)

        expected = []
        for sign in (1, -1):
            for j in range(m):
                point = j * h + t if sign == 1 else (j + 1) * h - t
                own = self._on_cell(lattice, j).xreplace({x: point})
                expected.append(
                    sign * rewritten(own, lambda c: G(_indices(c)[0], c.argument, c.order))
                )
                expected += [sign * (G(k, point, 1) - G(k - 1, point)) for k in range(1, n + 1)]
        return all(
            self._vanishes_termwise(rewritten(row, from_state) - wanted)
            for row, wanted in zip(rows, expected, strict=True)
        )

    def _vanishes_termwise(self, formula: sympy.Expr) -> bool:
        return self.vanish(*linear(formula, list(formula.atoms(Named))))

    @rule("This matrix has the coefficients of the system.")
    def matrix_exponential(self) -> bool:
        derivatives = [next(call for call in row.atoms(Named) if call.order) for row in self.rows]
        states = sympy.Matrix([*(Named(c.name, 0, c.argument) for c in derivatives), ONE])
        *sides, last = self.steps["matrix_exponential"] * states
        triples = zip(self.rows, derivatives, sides, strict=True)
        return last == 0 and all(self._vanishes_termwise(r - a + b) for r, a, b in triples)

    def _matrix_polynomial(self, name: str) -> sympy.Poly:
        letters = self.unknowns_in(self.steps[name])
        if len(letters) != 1:
            raise MalformedStep("it is not a polynomial in one letter")
        return sympy.Poly(self.steps[name], *letters)

    @rule("It is the characteristic polynomial of the whole matrix.")
    def characteristic_polynomial(self) -> bool:
        whole = self.steps["matrix_exponential"].charpoly(sympy.Dummy()).all_coeffs()
        return self.same(self._matrix_polynomial("characteristic_polynomial").all_coeffs(), whole)

    @rule("As a polynomial in the matrix, it annihilates the rows of the cdf.")
    def exponents(self) -> bool:
        matrix = self.steps["matrix_exponential"]
        picked = sympy.eye(matrix.rows)[: -1 : self.grid[2] + 1, :]
        total = 0 * picked
        for coefficient in self._matrix_polynomial("exponents").all_coeffs():
            total = total * matrix + coefficient * picked
        return self.vanish(*total)

    @cached_property
    def transformed(self) -> sympy.Expr:
        return difference(self.steps["transform_equation"])

    def _excess_transforms(self, formula: sympy.Expr) -> list[Named]:
        """The named integrals J, which make up the transform of P(B − W > x)."""
        return [call for call in formula.atoms(Named) if call.name.startswith("J")]

    @rule("It is the transform of f = λ(F − F_V), with the transform of B from its pieces.")
    def transform_equation(self) -> bool:
        (h, m, _), s, beta = self.grid, self.s, sympy.exp(-self.s * self.B.support()[1])
        for j in range(m):
            primitive = integral(s * sympy.exp(-s * VARIABLE) * self._cdf_of_b(j), VARIABLE, self.x)
            beta += at(primitive, self.x, (j + 1) * h) - at(primitive, self.x, j * h)
        mixed = self.p * beta * omega(s) + (1 - self.p) * (
            1 - s * sum(self._excess_transforms(self.transformed))
        )
        expected = s * (omega(s) - self.pi_0) - self.lam * (omega(s) - mixed)
        return self._vanishes_termwise(self.transformed - expected)

    @rule("Each integral of the cdf starts from zero, and each state is continuous.")
    def continuity(self) -> bool:
        (h, m, n), stated = self.grid, set()
        for condition in self.listed("continuity", m * (n + 1) - 1):
            terms = difference(condition).as_coefficients_dict()
            if not all(isinstance(call, Named) for call in terms):
                return False
            ends = ((c, *_indices(call), canonical(call.argument / h)) for call, c in terms.items())
            stated.add(frozenset(ends))
        wanted = {
            frozenset({(1, j, k, 0), (-1, j - 1, k, 1)}) for j in range(1, m) for k in range(n + 1)
        }
        return stated == wanted | {frozenset({(1, 0, k, 0)}) for k in range(1, n + 1)}

    @rule("It is F(b) = 1 at p = 0, and else the transform equation where its left side vanishes.")
    def normalisation(self) -> bool:
        (h, m, _), stated = self.grid, difference(self.steps["normalisation"])
        state = next((call for call in stated.atoms(Named) if call.name.startswith("u")), None)
        if state is None:
            return False
        cell, end = (m - 1, h) if self.p == 0 else (0, ZERO)
        if _indices(state) != [cell, 0] or not self.vanish(state.argument - end):
            return False
        if self.p == 0:
            return self.vanish(stated - state + 1)
        right = at(self.transformed.xreplace({omega(self.s): ZERO}), self.s, self.steps["zero"])
        return self._vanishes_termwise(stated + right.xreplace({self.pi_0: state}))

    def _with_atom(self, name: str) -> sympy.Expr:
        """A step, with the mass at zero left as a letter."""
        step = self.steps.step(name)
        return with_names(self.steps.definitions.expanded(step.formula, (self.pi_0,)))

    @rule("It solves the transform equation.")
    def lst(self) -> bool:
        return self._vanishes_termwise(
            self.transformed.xreplace({omega(self.s): self._with_atom("lst")})
        )

    @rule("It satisfies the series of the transform equation at s = 0.")
    def mean(self) -> bool:
        lam, p, mean = self.lam, self.p, self._with_atom("mean")
        slope = 1 - lam * p * self.B.mean()
        excess = sum(at(call, self.s, 0) for call in self._excess_transforms(self.transformed))
        return self._vanishes_termwise(lam * (1 - p) * (mean - excess) + slope - self.pi_0)
