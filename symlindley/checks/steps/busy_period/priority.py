"""Rules for the priority busy period. They start from the system in the form that Bejan prints."""

import sympy

from symlindley.checks.steps.calculus import WrongForm
from symlindley.checks.steps.rules import Rules, rule
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, named, rewritten, substituted

_s, _z, _k_rate, _sigma, _total, _m, _before, _n, _rho = map(
    sympy.Symbol, ("s", "z", "lambda_k", "sigma_k-1", "sigma_k", "m_k", "m_k-1", "n_k", "rho_k")
)
_beta, _c, _nu, _h, _pi, _above = map(named, ("beta_k", "c_k", "nu_k", "h_k", "pi_k", "pi_k-1"))
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


class PriorityRules(Rules):
    def __init__(self, steps: Derivation) -> None:
        super().__init__(steps)
        self.queue = steps.model
        self.count = len(self.queue.rates)
        given = self.queue.switchover or [None] * self.count
        self.switches = [C if C is not None and C.support()[1] != 0 else None for C in given]

    def equations(self, name: str) -> dict[sympy.Expr, sympy.Expr]:
        """The right sides of a step for any class k, by their left sides, without tildes."""
        formula = self.steps.step(name).formula
        if not (isinstance(formula, sympy.Tuple) and all(isinstance(e, sympy.Eq) for e in formula)):
            raise WrongForm(f"{name} does not list equations")
        plain = substituted(
            formula, {x: sympy.Symbol(_plain(x.name)) for x in formula.free_symbols}
        )
        plain = rewritten(plain, lambda f: Named(_plain(f.name), f.order, f.argument))
        return {e.lhs: e.rhs for e in plain}

    @rule("The transforms are those of the model's distributions.")
    def model(self) -> bool:
        laws = (*self.queue.B, *self.switches)
        pairs = zip(self.listed("model", len(laws)), laws, strict=True)
        known = [(stated, _ONE if law is None else law.lst(self.s)) for stated, law in pairs]
        return all(true is None or self.same([stated], [true]) for stated, true in known)

    @rule("It is the system of Bejan (2006, section 1.1), with the inner argument named z.")
    def system(self) -> bool:
        nu = _nu if any(self.switches) else lambda _: _ONE
        share, delta = _sigma / (_s + _sigma), _above(_z) - _above(_s + _k_rate)
        beta, c = _beta(_s + _sigma), _c(_s + _sigma)
        printed = {
            _h(_s): beta + share * (1 - beta) * _above(_s) * nu(_s),
            _z: _s + _k_rate * (1 - _h(_z)),
            _total * _pi(_s): _sigma * (_above(_s + _k_rate) + delta * nu(_z))
            + _k_rate * nu(_z) * _h(_z),
        }
        if any(self.switches):
            printed[_nu(_s)] = c / (1 - share * (1 - c) * _above(_s))
        stated = self.equations("system")
        return stated.keys() == printed.keys() and all(
            _is_zero(stated[left] - right) for left, right in printed.items()
        )

    @rule("It is the transform of the busy period of all the classes.")
    def lst(self) -> bool:
        stated = self.steps.step("lst").formula
        return isinstance(stated, Named) and (
            (_plain(stated.name), stated.order, stated.argument) == (f"pi_{self.count}", 0, self.s)
        )

    @rule("With these slopes, the system holds to first order in s.")
    def slopes(self) -> bool:
        system, slopes = self.equations("system"), self.equations("slopes")
        means = {"pi_k": _m, "pi_k-1": _before, "nu_k": _n, "h_k": _rho / _k_rate}

        def linear(call: Named) -> sympy.Expr:
            if call.name in means and call.argument in (_s, _z):
                return 1 - means[call.name] * call.argument
            point = call.argument.xreplace({_s: _ZERO})
            return Named(call.name, 0, point) + Named(call.name, 1, point) * _s

        for left, right in system.items():
            residual = rewritten(left - right, linear).xreplace({_z: _s / (1 - _rho)})
            slope = residual.diff(_s).xreplace({_s: _ZERO})
            for letter in (_m, _rho, _n):
                slope = slope.xreplace({letter: slopes.get(letter, _ZERO)})
            if not _is_zero(slope.xreplace({_total: _sigma + _k_rate})):
                return False
        return True

    def expected(self, k: int) -> dict[sympy.Expr, sympy.Expr]:
        """n, ρ and m of class k, from the step ``slopes`` and the model."""
        rates, B, C = self.queue.rates, self.queue.B[k - 1], self.switches[k - 1]
        rate, sigma = rates[k - 1], sympy.Add(*rates[: k - 1])
        slopes = self.equations("slopes")
        values = {_k_rate: rate, _sigma: sigma, _total: sigma + rate, _rho: _own("rho", k)}
        values |= {_n: _own("n", k) if C else _ZERO, _before: _own("m", k - 1)}
        values[_beta(_sigma)] = named(f"beta_{k}")(sigma)
        values[_c(_sigma)] = named(f"c_{k}")(sigma) if C else _ONE
        values[_above(_k_rate)] = named(f"pi_{k - 1}")(rate)
        found = {left: right.xreplace(values) for left, right in slopes.items()}
        if k == 1:
            found |= {_n: C.mean() if C else _ZERO, _rho: rate * B.mean()}
        return {left: right for left, right in found.items() if C or left != _n}

    def opened(self, formula: sympy.Expr) -> sympy.Expr:
        """With the model's rates, and with n, ρ and m in the letters of ``expected``."""
        changes = {}
        for letter, value in self.steps.definitions.abbreviations.items():
            stem, _, index = _plain(letter.name).partition("_")
            changes[letter] = _own(stem, int(index)) if stem in ("n", "rho", "m") else value
        formula = formula.xreplace(changes)
        return rewritten(formula, lambda f: Named(_plain(f.name), f.order, f.argument))

    @rule("Each load follows from the slopes and from the classes above it.")
    def loads(self) -> bool:
        listed = [self.opened(load) for load in self.steps.step("loads").formula]
        if listed != [_own("rho", k) for k in range(1, len(listed) + 1)]:
            return False
        defined = self.steps.definitions.abbreviations
        stated = {self.opened(letter): self.opened(value) for letter, value in defined.items()}
        for k in range(1, len(listed) + 1):
            for left, right in self.expected(k).items():
                found = stated.get(_own(left.name.partition("_")[0], k))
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
        return _is_zero(self.opened(stated) - self.expected(self.count)[_m])


def _own(stem: str, k: int) -> sympy.Symbol:
    """A letter that no model can hold."""
    return sympy.Symbol(f"{stem}[{k}]")


def _plain(name: str) -> str:
    return name.replace("~", "")


def _is_zero(expression: sympy.Expr) -> bool:
    """For a rational function of symbols and of values of named functions."""
    opaque = expression.xreplace({call: sympy.Dummy() for call in expression.atoms(Named)})
    return bool(sympy.expand(sympy.together(opaque).as_numer_denom()[0]) == 0)
