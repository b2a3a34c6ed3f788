"""The zeros or the poles of a derivation, and sums with one term for each of them."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import sympy
from flint import acb

from symlindley.derivation.definitions import Values
from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import NamedFunction
from symlindley.distributions.base import Distribution
from symlindley.distributions.rational import RationalTransform
from symlindley.errors import NoMethodError
from symlindley.methods.shared.kernel import Kernel
from symlindley.methods.shared.transforms import values_for, with_values
from symlindley.numerics.balls import NeedsPrecision
from symlindley.numerics.precision import rising

WRITTEN_OUT = 2  # up to this many terms, a sum or a product has no index
_SHORT = 6  # operations in a value that stands in its letter's place
_CONFIRMING_BITS = 1024

Located = list[tuple[acb, int]]
Summand = Callable[[sympy.Expr, sympy.Expr, sympy.Expr], sympy.Expr]  # (index, point, order)


@dataclass(frozen=True)
class IndexRange:
    """The terms ``first`` to ``last``: one for each simple point, or all of one multiple point."""

    first: int
    last: int
    point: Callable[[sympy.Expr], sympy.Expr]
    is_multiple: bool

    def order(self, index: sympy.Expr) -> sympy.Expr:
        """The power of 1/(s − point) in the term with this index."""
        return index - self.first + 1 if self.is_multiple else sympy.S.One

    def written(self, index: sympy.Symbol) -> list[sympy.Expr]:
        """Each index if they are few, or else the letter that stands for all."""
        numbers = range(self.first, self.last + 1)
        return list(map(sympy.Integer, numbers)) if len(numbers) <= WRITTEN_OUT else [index]


class Points:
    """Distinct points with multiplicities, the simple ones first. ``values`` are their formulas."""

    def __init__(
        self,
        draft: Draft,
        stem: str,
        multiplicities: Sequence[int],
        values: Sequence[sympy.Expr] | None = None,
    ) -> None:
        self.multiplicities, self.values = tuple(multiplicities), values
        self.degree = sum(multiplicities)
        self.simple = self.multiplicities.count(1)  # how many are simple
        self.letter: NamedFunction
        self.letter, self.letters = draft.sequence(stem, len(multiplicities))
        if values is not None:
            draft.definitions.abbreviations.update(zip(self.letters, values, strict=True))

    @property
    def all_simple(self) -> bool:
        return self.simple == self.degree

    @property
    def needs_no_letters(self) -> bool:
        """Whether every point stands in formulas by its value."""
        return all(self(k + 1) != letter for k, letter in enumerate(self.letters))

    def __call__(self, index: sympy.Expr | int) -> sympy.Expr:
        """A point: its value if that is short and no sum runs over it, else its letter."""
        if self.values is not None and sympy.S(index).is_Integer:
            value = self.values[index - 1]
            is_in_a_sum = self.simple > WRITTEN_OUT and index <= self.simple
            if not is_in_a_sum and is_short(value):
                return value
        return self.letter(index)

    def index_ranges(self) -> list[IndexRange]:
        """One for all simple points, and one for each multiple point."""
        ranges = [IndexRange(1, self.simple, self, is_multiple=False)] if self.simple else []
        for place in range(self.simple, len(self.letters)):
            before = sum(self.multiplicities[:place])
            last = before + self.multiplicities[place]
            same_point = sympy.Lambda(sympy.Dummy(), self(place + 1))
            ranges.append(IndexRange(before + 1, last, same_point, is_multiple=True))
        return ranges

    def terms(self, index: sympy.Symbol, term: Summand) -> list[sympy.Expr]:
        """The terms of a sum over all points and their orders, some of them sums themselves."""
        parts = []
        for indices in self.index_ranges():
            for k in indices.written(index):
                body = term(k, indices.point(k), indices.order(k))
                if k.is_Integer:
                    parts.append(body)
                else:
                    sign = -1 if body.as_coeff_Mul()[0] < 0 else 1  # it goes before the sum
                    parts.append(sign * sympy.Sum(sign * body, (k, indices.first, indices.last)))
        return parts

    def product(
        self, index: sympy.Symbol, factor: Callable[[sympy.Expr], sympy.Expr]
    ) -> sympy.Expr:
        """The product of ``factor`` over the points, each as often as its multiplicity."""
        indexed = self.simple if self.simple > WRITTEN_OUT else 0
        start = sympy.Product(factor(self(index)), (index, 1, indexed)) if indexed else 1
        others = list(enumerate(self.multiplicities, 1))[indexed:]
        return sympy.Mul(start, *(factor(self(k)) ** m for k, m in others))


def is_short(value: sympy.Expr) -> bool:
    plain = not value.has(sympy.Function, sympy.I) and all(
        power.exp.is_Integer for power in value.atoms(sympy.Pow)
    )
    return plain and sympy.count_ops(value) <= _SHORT and len(str(value)) <= 8 * _SHORT


@dataclass(frozen=True)
class Locator:
    """Encloses the kernel's zeros in the derivation's order, or the poles of β if ``p`` is 0."""

    A: Distribution
    B: Distribution
    p: sympy.Expr
    expected: tuple[int, ...] | None = None  # the multiplicities, where no symbol can change them
    # By A, B and p. A kernel that is kept starts from its zeros at the last precision.
    _finders: dict[tuple[Distribution, Distribution, sympy.Expr], Callable[[], Located]] = field(
        default_factory=dict
    )

    def __call__(self, at: Values) -> Located:
        p = self.p.xreplace(values_for(self.p.free_symbols, at))
        B = with_values(self.B, at)
        A = with_values(self.A, at) if p else self.A  # the poles need no values for its symbols
        if (A, B, p) not in self._finders:
            beta = rational_transform(B)
            self._finders[A, B, p] = Kernel(beta, A, p).left_zeros if p else beta.poles
        found = _ordered(self._finders[A, B, p]())
        if self.expected not in (None, tuple(m for _, m in found)):
            raise NeedsPrecision  # close zeros share a ball
        return found

    def multiplicities(self, input_bits: int) -> tuple[int, ...]:
        """Of a model without symbols. Zeros that share a ball get a second, far closer look."""
        for bits in (128, _CONFIRMING_BITS + 8 * input_bits):
            found = tuple(m for _, m in rising(lambda: self({}), bits, "the roots"))
            if max(found) == 1 or not self.p:
                break
        return found


def rational_transform(law: Distribution) -> RationalTransform:
    transform = law.rational_transform()
    if transform is None:
        raise NoMethodError(f"{law!r} has no rational transform. Choose a phase-type law.")
    return transform


def _ordered(points: Located) -> Located:
    """By multiplicity, then from the right. The lower of a conjugate pair follows the upper."""

    def compare(one: tuple[acb, int], other: tuple[acb, int]) -> int:
        (a, m), (b, n) = one, other
        if m != n:
            return m - n
        if a.real.overlaps(b.real):
            return -1 if a.imag.mid() < b.imag.mid() else 1
        return -1 if a.real > b.real else 1

    upper = [(acb(point), m) for point, m in points if not acb(point).imag < 0]
    listed = []
    for point, m in sorted(upper, key=functools.cmp_to_key(compare)):
        if point.imag > 0:
            listed += [(point, m), (point.conjugate(), m)]
        else:
            listed.append((acb(point.real), m))
    return listed
