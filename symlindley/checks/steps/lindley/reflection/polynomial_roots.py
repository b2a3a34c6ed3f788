"""Rules for a cdf of B of degree 2 or more, where the formulas hold named roots and unknowns."""

from functools import cached_property
from typing import TypeVar

import sympy

from symlindley.checks.steps.calculus import ZERO, MalformedStep, collected, integral, linear
from symlindley.checks.steps.lindley.reflection.polynomial import PolynomialRules
from symlindley.checks.steps.rules import required, rule
from symlindley.derivation.definitions import RootsOf, SolutionOf
from symlindley.numerics.balls import NeedsPrecision
from symlindley.numerics.precision import first_precision, rising
from symlindley.numerics.roots.polynomials import ExactPolynomial

Kind = TypeVar("Kind", RootsOf, SolutionOf)


class NamedRootRules(PolynomialRules):
    def definition(self, kind: type[Kind]) -> Kind:
        found = (m for m in self.steps.constants.values() if isinstance(m, kind))
        return required(next(found, None), "a definition of its constants")

    @cached_property
    def in_square(self) -> ExactPolynomial:
        """The polynomial that defines the squares of the named roots."""
        return ExactPolynomial(self.definition(RootsOf).coefficients)

    @cached_property
    def factors(self) -> dict[int, sympy.Expr]:
        """For each multiplicity, the monic polynomial in r whose roots have it."""
        factors: dict[int, sympy.Expr] = {}
        for coefficients, count in self.in_square.factors:
            factor = sympy.Add(*(c * self.r ** (2 * k) for k, c in enumerate(coefficients)))
            factors[count] = factors.get(count, 1) * factor / coefficients[-1]
        return factors

    def named_roots(self) -> list[sympy.Expr]:
        named = self.definition(RootsOf)
        for root, count in zip(named.symbols, named.multiplicities, strict=True):
            if count not in self.factors:
                raise MalformedStep(f"no root has the multiplicity {count}")
            self.algebra.roots[root] = self.factors[count].xreplace({self.r: root})
        return list(named.symbols)

    @rule(
        "The polynomial that defines them is the characteristic polynomial, and its square-free "
        "factors give their multiplicities."
    )
    def roots(self) -> bool:
        named, roots = self.definition(RootsOf), self.named_roots()
        counts = [count for factor, count in self.in_square.factors for _ in factor[1:]]
        product = sympy.Mul(*(factor**count for count, factor in self.factors.items()))
        return (
            named.square_roots
            and list(self.listed("roots", len(roots))) == roots
            and sorted(counts) == sorted(named.multiplicities)
            and self.vanish(self.steps["characteristic_polynomial"] - product)
        )

    @rule("Each is the part of a condition that holds the density, applied to exp(r x).")
    def matrix_entries(self) -> bool:
        exponential = sympy.exp(self.r * self.x)
        derived = [
            self.applied(row, exponential) - self.applied(row, ZERO) for row in self.boundary
        ]
        return self.same(self.listed("matrix_entries", len(derived)), derived)

    @rule("Each equation is a condition applied to the general solution, and defines the unknowns.")
    def linear_system(self) -> bool:
        system, expanded = self.definition(SolutionOf), self.steps.definitions.expanded
        defining = [
            linear(
                sympy.Add(*map(sympy.Mul, map(expanded, row), system.symbols), -c), self.unknowns
            )
            for row, c in zip(system.matrix.tolist(), system.right_side, strict=True)
        ]
        stated = self.system()
        return self.fits_conditions(stated) and all(map(self.same, stated, defining))

    @cached_property
    def determinants(self) -> dict[sympy.Determinant, sympy.Expr]:
        """Letters for the determinants of Cramer's rule, whose quotient is then π0."""
        whole, system = sympy.Dummy("M"), self.system()
        places = [self.unknowns.index(symbol) for symbol in self.definition(SolutionOf).symbols]
        if not self.same([row[-1] for row in system], [*[ZERO] * (self.n + 1), -sympy.S.One]):
            raise MalformedStep("the right side of the linear system is not the last unit vector")
        letters = {}
        for determinant in self.steps["atom"].atoms(sympy.Determinant):
            size = determinant.arg.rows
            block = [row[place] for row in system[:size] for place in places[:size]]
            if size > self.n and self.same(list(determinant.arg), block):
                letters[determinant] = whole if size == len(system) else whole * self.pi_0
        return letters

    def stated(self, name: str) -> sympy.Expr:
        formula = self.steps[name]
        return formula.xreplace(self.determinants) if formula.has(sympy.Determinant) else formula

    def law(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.pi_0, self.general

    @rule("It is the last unknown of the linear system, by Cramer's rule.")
    def atom(self) -> bool:
        return self.vanish(self.stated("atom") - self.pi_0)

    @rule("It is the general solution, or its real part, with the unknowns of the linear system.")
    def density(self) -> bool:
        density, general = self.steps["density"], self.general
        real = {k: v for k, v in self.steps.constants.items() if isinstance(v, sympy.Expr)}
        if not density.free_symbols & real.keys():
            return self.vanish(density - general)
        conjugate = self._conjugates()

        def without_parts(node: sympy.Expr) -> sympy.Expr:
            """Real and imaginary parts, written with conjugates."""
            if isinstance(node, (sympy.re, sympy.im)):
                z = self.steps.definitions.expanded(node.args[0])
                z_bar = z.xreplace(conjugate)
                return (z + z_bar) / 2 if node.func is sympy.re else (z - z_bar) / 2 / sympy.I
            return (
                node.func(*map(without_parts, node.args)) if node.has(sympy.re, sympy.im) else node
            )

        density = density.xreplace({letter: without_parts(value) for letter, value in real.items()})
        return self.vanish(density - (general + general.xreplace(conjugate)) / 2)

    @rule(
        "Its derivatives are those of the integral of exp(r x), so for every k it is the integral "
        "of x^k times the density."
    )
    def moment(self) -> bool:
        formula, k, x = self.stated("moment"), self.variable("k"), self.x
        integrand = []
        for call, coefficient in collected(formula, [k]).items():
            if not (isinstance(call, sympy.Subs) and isinstance(call.expr, sympy.Derivative)):
                return False
            ((rate, order),) = call.expr.variable_count
            if not self.vanish(call.expr.expr - integral(sympy.exp(rate * x), x, self.upper)):
                return False
            integrand.append(coefficient * x ** (order - k) * sympy.exp(call.point[0] * x))
        return self.vanish(sympy.Add(*integrand) - self.general)

    def _conjugates(self) -> dict[sympy.Symbol, sympy.Expr]:
        """Conjugation of the letters. The density is real, so conjugate roots have conjugate d."""

        def signs() -> list[int]:
            """Conjugation keeps a real root (1), negates an imaginary one (−1), or swaps (0)."""
            found = []
            for square in self.in_square.roots():
                if not square.is_real:
                    found.append(0)
                elif square.value.real.contains(0):
                    raise NeedsPrecision
                else:
                    found.append(1 if square.value.real > 0 else -1)
            return found

        *modes, _ = linear(self.general, self.unknowns[:-1])

        def coefficients(root: sympy.Expr) -> list[sympy.Symbol]:
            return [d for d, mode in zip(self.unknowns, modes, strict=False) if mode.has(root)]

        conjugate = {d: sympy.Dummy(d.name) for d in self.unknowns[:-1]}
        roots = iter(self.named_roots())
        for sign in rising(signs, first_precision(30, 0), "the roots"):
            root = next(roots)
            if sign:
                conjugate[root] = sign * root
                continue
            lower = next(roots)
            for a, b in ((root, lower), *zip(*map(coefficients, (root, lower)), strict=False)):
                conjugate[a], conjugate[b] = b, a
        return conjugate
