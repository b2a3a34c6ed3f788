"""Rules for the priority busy period. They start from the system in the form that Bejan prints.

For class k, β and c are the transforms of a service and a switch. ν and h are those of the same
times with their interruptions, and π is that of the busy period of the first k classes. λ is the
class's rate, and σ the sum of the rates up to it. n and m are the means of ν and π, and the load ρ
is λ times the mean of h.
"""

import sympy

from symlindley.checks.steps.calculus import ONE, ZERO, MalformedStep
from symlindley.checks.steps.rules import Rules, plain, rule
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, named, rewritten, substituted
from symlindley.distributions.base import Distribution
from symlindley.models import PriorityBusyPeriod

_s, _z, _lambda, _rho, _n = sympy.symbols("s z lambda_k rho_k n_k")
_sigma, _sigma_above = sympy.Symbol("sigma_k"), sympy.Symbol("sigma_k-1")
_m, _m_above = sympy.Symbol("m_k"), sympy.Symbol("m_k-1")
_beta, _c, _nu, _h = map(named, ("beta_k", "c_k", "nu_k", "h_k"))
_pi, _pi_above = named("pi_k"), named("pi_k-1")


class PriorityRules(Rules[PriorityBusyPeriod]):
    def __init__(self, queue: PriorityBusyPeriod, steps: Derivation) -> None:
        super().__init__(queue, steps)
        self.count = len(self.queue.rates)
        self.switches: list[Distribution | None] = [None] * self.count  # None takes no time
        if queue.switchover:
            self.switches = [None if C.support()[1] == 0 else C for C in queue.switchover]

    def equations(self, name: str) -> dict[sympy.Expr, sympy.Expr]:
        """The right sides of a step for any class k, by their left sides, without tildes."""
        formula = self.steps.step(name).formula
        if not (isinstance(formula, sympy.Tuple) and all(isinstance(e, sympy.Eq) for e in formula)):
            raise MalformedStep(f"{name} does not list equations")
        letters = {x: sympy.Symbol(plain(x.name)) for x in formula.free_symbols}
        listed = _with_plain_names(substituted(formula, letters))
        return {e.lhs: e.rhs for e in listed}

    @rule("The transforms are those of the model's distributions.")
    def model(self) -> bool:
        laws = (*self.queue.B, *self.switches)
        pairs = zip(self.listed("model", len(laws)), laws, strict=True)
        known = [(stated, ONE if law is None else law.lst(self.s)) for stated, law in pairs]
        return all(true is None or self.same([stated], [true]) for stated, true in known)

    @rule("It is the system of Bejan (2006, section 1.1), with the inner argument named z.")
    def system(self) -> bool:
        def nu(point: sympy.Expr) -> sympy.Expr:
            return _nu(point) if any(self.switches) else ONE

        share, delta = _sigma_above / (_s + _sigma_above), _pi_above(_z) - _pi_above(_s + _lambda)
        beta, c = _beta(_s + _sigma_above), _c(_s + _sigma_above)
        printed = {
            _h(_s): beta + share * (1 - beta) * _pi_above(_s) * nu(_s),
            _z: _s + _lambda * (1 - _h(_z)),
            _sigma * _pi(_s): _sigma_above * (_pi_above(_s + _lambda) + delta * nu(_z))
            + _lambda * nu(_z) * _h(_z),
        }
        if any(self.switches):
            printed[_nu(_s)] = c / (1 - share * (1 - c) * _pi_above(_s))
        stated = self.equations("system")
        return stated.keys() == printed.keys() and all(
            _is_zero(stated[left] - right) for left, right in printed.items()
        )

    @rule("It is the transform of the busy period of all the classes.")
    def lst(self) -> bool:
        stated = self.steps.step("lst").formula
        return isinstance(stated, Named) and (
            (plain(stated.name), stated.order, stated.argument) == (f"pi_{self.count}", 0, self.s)
        )

    @rule("With these slopes, the system holds to first order in s.")
    def slopes(self) -> bool:
        system, slopes = self.equations("system"), self.equations("slopes")
        means = {"pi_k": _m, "pi_k-1": _m_above, "nu_k": _n, "h_k": _rho / _lambda}

        def first_order(call: Named) -> sympy.Expr:
            if call.name in means and call.argument in (_s, _z):
                return 1 - means[call.name] * call.argument
            point = call.argument.xreplace({_s: ZERO})
            return Named(call.name, 0, point) + Named(call.name, 1, point) * _s

        for left, right in system.items():
            residual = rewritten(left - right, first_order).xreplace({_z: _s / (1 - _rho)})
            slope = residual.diff(_s).xreplace({_s: ZERO})
            for letter in (_m, _rho, _n):
                slope = slope.xreplace({letter: slopes.get(letter, ZERO)})
            if not _is_zero(slope.xreplace({_sigma: _sigma_above + _lambda})):
                return False
        return True

    def expected(self, k: int) -> dict[sympy.Expr, sympy.Expr]:
        """n, ρ and m of class k, from the step ``slopes`` and the model."""
        rates, B, C = self.queue.rates, self.queue.B[k - 1], self.switches[k - 1]
        rate, sigma = rates[k - 1], sympy.Add(*rates[: k - 1])
        slopes = self.equations("slopes")
        values = {
            _lambda: rate,
            _sigma_above: sigma,
            _sigma: sigma + rate,
            _rho: _indexed("rho", k),
        }
        values |= {_n: _indexed("n", k) if C else ZERO, _m_above: _indexed("m", k - 1)}
        values[_beta(_sigma_above)] = named(f"beta_{k}")(sigma)
        values[_c(_sigma_above)] = named(f"c_{k}")(sigma) if C else ONE
        values[_pi_above(_lambda)] = named(f"pi_{k - 1}")(rate)
        found = {left: right.xreplace(values) for left, right in slopes.items()}
        if k == 1:
            found |= {_n: C.mean() if C else ZERO, _rho: rate * B.mean()}
        return {left: right for left, right in found.items() if C or left != _n}

    def written_out(self, formula: sympy.Expr) -> sympy.Expr:
        """With the model's rates, and with n, ρ and m in the letters of ``expected``."""
        changes = {}
        for letter, value in self.steps.definitions.abbreviations.items():
            stem, _, index = plain(letter.name).partition("_")
            changes[letter] = _indexed(stem, int(index)) if stem in ("n", "rho", "m") else value
        formula = formula.xreplace(changes)
        return _with_plain_names(formula)

    @rule("Each load follows from the slopes and from the classes above it.")
    def loads(self) -> bool:
        listed = [self.written_out(load) for load in self.steps.step("loads").formula]
        if listed != [_indexed("rho", k) for k in range(1, len(listed) + 1)]:
            return False
        defined = self.steps.definitions.abbreviations
        stated = {
            self.written_out(letter): self.written_out(value) for letter, value in defined.items()
        }
        for k in range(1, len(listed) + 1):
            for left, right in self.expected(k).items():
                found = stated.get(_indexed(left.name.partition("_")[0], k))
                if left == _m and k == len(listed):
                    continue  # that is the mean
                if found is None or not (found == right or _is_zero(found - right)):
                    return False
        return len(listed) == self.count or self.steps.step("mean").formula is sympy.oo

    @rule("It asks that every load be below one.")
    def stability(self) -> bool:
        loads = self.steps.step("loads").formula
        stated = self.steps.step("stability").formula
        return list(stated) == [sympy.Lt(load, 1, evaluate=False) for load in loads]

    @rule("It is the last class's m, or infinite where a load or a first switch makes it so.")
    def mean(self) -> bool:
        stated = self.steps.step("mean").formula
        first = (law for law in (self.queue.B[0], self.switches[0]) if law is not None)
        is_infinite = any(law.mean() is sympy.oo for law in first)
        if is_infinite or not (self.queue.free_symbols or self.queue.is_stable()):
            return stated is sympy.oo
        return _is_zero(self.written_out(stated) - self.expected(self.count)[_m])


def _indexed(stem: str, k: int) -> sympy.Symbol:
    """A letter that no model can hold."""
    return sympy.Symbol(f"{stem}[{k}]")


def _with_plain_names(formula: sympy.Basic) -> sympy.Basic:
    return rewritten(formula, lambda call: Named(plain(call.name), call.order, call.argument))


def _is_zero(expression: sympy.Expr) -> bool:
    """For a rational function of symbols and of values of named functions."""
    opaque = expression.xreplace({call: sympy.Dummy() for call in expression.atoms(Named)})
    return bool(sympy.expand(sympy.together(opaque).as_numer_denom()[0]) == 0)
