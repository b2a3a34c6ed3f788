"""The letters of the polynomial derivation."""

import sympy

from symlindley.derivation.draft import Draft
from symlindley.distributions.base import PolynomialCdf
from symlindley.methods.lindley.reflection.polynomial.solution import exact_constants
from symlindley.numerics.series.scalars import polynomial_in


class Setting:
    """μ, u and the ν_j as letters, with the values that the model gives them."""

    def __init__(self, draft: Draft, rate: sympy.Expr, cdf: PolynomialCdf) -> None:
        self.draft, self.rate, self.cdf, self.n = draft, rate, cdf, cdf.degree
        self.mu = draft.parameter("mu", rate, positive=True)
        self.upper = draft.parameter("u", cdf.upper, positive=True)
        # ``in_square`` lists the coefficients of the characteristic polynomial in r².
        nus, self.in_square = exact_constants(rate, cdf)
        self.nu_values = [sympy.factor(value) if value.free_symbols else value for value in nus]
        # A short value is shown in place of its letter. The step that states the ν_j avoids that
        # by letters of its own, with another assumption.
        self.nus = [
            draft.parameter(f"nu_{k}", value, finite=True) for k, value in enumerate(self.nu_values)
        ]
        self.r = draft.variable("r")
        self.N = draft.function("N", self.r, polynomial_in(self.nus, self.r))
