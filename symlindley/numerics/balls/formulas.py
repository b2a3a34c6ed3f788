"""From exact SymPy expressions to Arb balls, at the working precision."""

import functools
import operator
from collections.abc import Callable, Mapping

import flint
import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.errors import FreeSymbolError, InvalidInputError, abridged
from symlindley.numerics.balls.context import Ball, precision
from symlindley.numerics.balls.functions import (
    ANALYTIC_WHERE,
    CONSTANTS,
    OPERATIONS,
    as_real,
    hypergeometric,
    integer_power,
)
from symlindley.numerics.balls.rationals import to_fmpq, unique_integer

Scope = Mapping[sympy.Symbol, Ball]  # the values of the symbols
Enclosing = Callable[[Scope], Ball]
Deciding = Callable[[Scope], bool | None]

# Set this key to True beside the symbols, and a formula is not finite on a complex ball unless it
# is analytic there. Arb's integration needs that.
ANALYTIC = sympy.Dummy("analytic")
_REPEATS = sympy.Dummy("repeats")  # a key for how often the sums around this one run it
_ORDERS = {  # the test that proves a comparison, and the one that refutes it
    "<": (operator.lt, operator.ge),
    "<=": (operator.le, operator.gt),
    ">": (operator.gt, operator.le),
    ">=": (operator.ge, operator.lt),
    "==": (operator.eq, operator.ne),
    "!=": (operator.ne, operator.eq),
}


def ball(expression: sympy.Expr, at: Scope | None = None) -> Ball:
    """Enclose an expression at the working precision: an ``acb`` if it holds I, else an ``arb``."""
    if expression.is_Rational:
        return arb(to_fmpq(expression))
    return ball_function(expression)(at or {})


@functools.lru_cache(maxsize=4096)
def ball_function(expression: sympy.Expr) -> Enclosing:
    """Walk the expression once, and return the function that encloses it at given symbols."""
    if expression.is_Rational:
        rational = to_fmpq(expression)
        return lambda at: arb(rational)
    if expression.is_Symbol:
        return functools.partial(_look_up, expression)
    if expression in CONSTANTS:
        return lambda at: CONSTANTS[expression]()
    if expression.is_Pow and expression.exp.is_Integer:
        base, exponent = ball_function(expression.base), int(expression.exp)
        return lambda at: integer_power(base(at), exponent)
    if hasattr(expression, "enclosure"):  # the package's own functions bring their enclosure
        return expression.enclosure()
    if isinstance(expression, sympy.hyper):
        upper, lower = (list(map(ball_function, row)) for row in (expression.ap, expression.bq))
        z = ball_function(expression.argument)
        return lambda at: hypergeometric([a(at) for a in upper], [b(at) for b in lower], z(at))
    if isinstance(expression, sympy.Piecewise):
        cases = [(ball_function(value), _decider(test)) for value, test in expression.args]
        return functools.partial(_first_case, cases)
    if isinstance(expression, sympy.Sum):
        term = _term_function(expression.function, tuple(expression.variables))
        return functools.reduce(_summed, expression.limits, term)
    return _applied(expression)


def _applied(expression: sympy.Expr) -> Enclosing:
    """A function from the table, applied to the enclosures of its arguments."""
    operation = OPERATIONS.get(type(expression).__name__)
    if operation is None:
        raise InvalidInputError(
            f"cannot evaluate {abridged(expression)}. Write it with exp, log, sqrt and the like."
        )
    parts = [ball_function(argument) for argument in expression.args]
    if (is_analytic := ANALYTIC_WHERE.get(type(expression).__name__)) is None:
        return lambda at: operation(*[part(at) for part in parts])

    def guarded(at: Scope) -> Ball:
        values = [part(at) for part in parts]
        must_be_analytic = at.get(ANALYTIC) and any(isinstance(v, acb) for v in values)
        if must_be_analytic and not is_analytic(*values):
            return acb(arb.nan(), arb.nan())
        return operation(*values)

    return guarded


def _decider(condition: sympy.Basic) -> Deciding:
    """The function that decides a condition on balls. It gives None where they leave it open."""
    if condition in (sympy.true, sympy.false):
        return lambda at: bool(condition)
    if isinstance(condition, sympy.ITE | sympy.Not) and condition.to_nnf() != condition:
        return _decider(condition.to_nnf())
    if isinstance(condition, sympy.And | sympy.Or):
        parts = list(map(_decider, condition.args))
        decisive = isinstance(condition, sympy.Or)  # one True settles an Or, one False an And

        def joined(at: Scope) -> bool | None:
            answers = {part(at) for part in parts}
            if decisive in answers:
                return decisive
            return None if None in answers else not decisive

        return joined
    if not condition.is_Relational:
        raise InvalidInputError(f"cannot decide {abridged(condition)}. Write it with < and >.")
    gap = ball_function(condition.lhs - condition.rhs)
    holds, fails = _ORDERS[condition.rel_op]

    def compared(at: Scope) -> bool | None:
        value = as_real(gap(at))
        if holds(value, 0):
            return True
        return False if fails(value, 0) else None

    return compared


def _first_case(cases: list[tuple[Enclosing, Deciding]], at: Scope) -> Ball:
    """The value of the first case that applies. It is NaN if the balls leave that open."""
    if at.get(ANALYTIC):
        return arb.nan()
    for value, test in cases:
        if (applies := test(at)) is not False:
            return value(at) if applies else arb.nan()
    return arb.nan()


def _term_function(term: sympy.Expr, indices: tuple[sympy.Symbol, ...]) -> Enclosing:
    """A sum's term. The factors that hold only indices are remembered from call to call."""
    factors = sympy.Mul.make_args(term)
    fixed = ball_function(sympy.Mul(*(f for f in factors if f.free_symbols <= set(indices))))
    rest = ball_function(sympy.Mul(*(f for f in factors if f.free_symbols - set(indices))))

    @functools.lru_cache(maxsize=limits.FORMULA_TERMS)
    def coefficient(bits: int, *values: flint.fmpz) -> Ball:
        return fixed(dict(zip(indices, map(arb, values), strict=True)))

    return lambda at: rest(at) * coefficient(precision(), *(at[k].unique_fmpz() for k in indices))


def _summed(term: Enclosing, bounds: sympy.Tuple) -> Enclosing:
    """A sum whose upper end lies below its lower end is empty."""
    index, *ends = bounds
    first, last = map(ball_function, ends)

    def total(at: Scope) -> Ball:
        low, high = (as_real(end(at)) for end in (first, last))
        count = (high.floor() - low.ceil() + 1).max(0)
        if not (count.is_exact() and count.is_finite() and low.ceil().is_exact()):
            return arb.nan()
        # Nested sums share one limit: an inner sum runs once for each term around it.
        size = count * at.get(_REPEATS, 1)
        limits.require_at_most(
            int(size.min(10**18).unique_fmpz()),
            limits.FORMULA_TERMS,
            "the number of terms in a sum",
            "Write the sum in closed form.",
        )
        scope, start, result = {**at, _REPEATS: size}, unique_integer(low.ceil()), arb(0)
        for step in range(int(unique_integer(count))):
            scope[index] = arb(start + step)
            result += term(scope)
        return result

    return total


def _look_up(symbol: sympy.Symbol, at: Scope) -> Ball:
    if symbol not in at:
        raise FreeSymbolError(f"{symbol} is a free symbol, but a number is needed. Give its value.")
    return at[symbol]
