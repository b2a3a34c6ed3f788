"""An approximate method's law is never verified. Its distance from the exact law is reported."""

import warnings

import mpmath

from symlindley.checks.report import Check, Verdict
from symlindley.errors import FewerDigitsWarning, SymlindleyError
from symlindley.laws.law import Law

_NAME = "distance from exact"
_DIGITS = 30
_LEVELS = ("1/4", "1/2", "3/4", "0.95")


def approximation_checks(law: Law) -> list[Check]:
    choice = law.choice
    caveat = f"The method {choice.method} is approximate, so its law cannot be verified."
    checks = [Check("method", Verdict.APPROXIMATE, caveat)]
    try:
        exact = law.model.solve(min(law.digits, _DIGITS), of=choice.of, slot=choice.slot)
    except SymlindleyError as obstacle:
        return [*checks, Check.inapplicable(_NAME, f"There is no exact law: {obstacle}")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FewerDigitsWarning)
        checks += [_distance(query, law, exact) for query in ("atom", "mean", "std")]
        return [*checks, _cdf_distance(law, exact)]


def _distance(query: str, law: Law, exact: Law) -> Check:
    try:
        ours, true = getattr(law, query)(), getattr(exact, query)()
    except SymlindleyError as obstacle:
        return Check.inapplicable(query, f"Not compared: {obstacle}")
    note = f"It gives {mpmath.nstr(ours, min(ours.digits, 10))}, and the exact law "
    note += f"{mpmath.nstr(true, min(true.digits, 10))}."
    return Check(query, Verdict.APPROXIMATE, note, _gap(ours, true))


def _cdf_distance(law: Law, exact: Law) -> Check:
    try:
        # Four digits place the points well enough, and are quick to find.
        rough = Law(exact.model, exact.solution, 4, exact.method, exact.of)
        points = dict.fromkeys(str(rough.quantile(level)) for level in _LEVELS)
        gap, where = max((_gap(law.cdf(x), exact.cdf(x)), x) for x in points)
    except SymlindleyError as obstacle:
        return Check.inapplicable("cdf", f"Not compared: {obstacle}")
    note = f"The distance from the exact cdf, at {len(points)} of its quantiles."
    return Check("cdf", Verdict.APPROXIMATE, note, gap, None, mpmath.mpf(where, prec=53))


def _gap(first: mpmath.mpf, second: mpmath.mpf) -> mpmath.mpf:
    """Exact at any ``mp.dps``, and 0 if both are infinite."""
    low, high = sorted((first, second))
    return mpmath.mpf(0) if low == high else mpmath.fsub(high, low, exact=True)
