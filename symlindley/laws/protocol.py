"""What the functions on doubles ask of a law. ``Law`` imports them, so they cannot import it."""

from typing import Protocol

from symlindley.laws.solution import Solution
from symlindley.numerics.exact.conversion import NumberLike
from symlindley.numerics.number import Number


class LawLike(Protocol):
    """See :class:`~symlindley.laws.law.Law`, which is one."""

    @property
    def solution(self) -> Solution: ...

    @property
    def digits(self) -> int: ...

    def cdf(self, x: NumberLike) -> Number: ...

    def sf(self, x: NumberLike) -> Number: ...

    def pdf(self, x: NumberLike) -> Number: ...

    def pmf(self, x: NumberLike) -> Number: ...

    def quantile(self, q: NumberLike) -> Number: ...

    def _with_digits(self, digits: int) -> "LawLike": ...
