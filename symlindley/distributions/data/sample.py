"""Measured values as whole numbers over one denominator."""

import math
import numbers
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

import sympy

from symlindley import limits
from symlindley.errors import InvalidDistributionError, SymlindleyError, abridged
from symlindley.numerics.exact.conversion import exact
from symlindley.numerics.exact.source import source

LISTED = 30  # a longer sample prints as a summary
_RANGE = 100  # decimal orders on either side of 1, as in doubles.py
_LARGEST_DENOMINATOR = 10 ** (2 * _RANGE)
_DECIMAL = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eE]([-+]?[0-9]+))?")
_POWERS = [10**k for k in range(2 * _RANGE + 1)]
_OUT_OF_RANGE = f"is out of the range from 1e-{_RANGE} to 1e{_RANGE}"
_NOT_RATIONAL = "?"  # the key of a formula such as sqrt(2)

Ratio = tuple[int, int]  # a numerator and a denominator
Key = str | Ratio | None  # a value in a form that can be counted; None if it is no number
Item = TypeVar("Item")


class BadValue(Exception):
    """What is wrong with one value, as a predicate. The catcher knows where the value stands."""


@dataclass(frozen=True, repr=False)
class Sample:
    """The value ``numerators[i] / denominator`` occurs ``counts[i]`` times. The values rise."""

    numerators: tuple[int, ...]
    counts: tuple[int, ...]
    denominator: int
    origin: str = field(default="", compare=False)  # the arguments that read it from a file

    @classmethod
    def of(cls, counted: Sequence[tuple[Ratio, int]], origin: str = "") -> "Sample":
        denominators, common = {q for (_, q), _ in counted}, 1
        for q in denominators:
            if (common := math.lcm(common, q)) > _LARGEST_DENOMINATOR:
                raise InvalidDistributionError(
                    "the values of Empirical have no short common denominator. Give decimals."
                )
        factors = {q: common // q for q in denominators}
        counts: dict[int, int] = {}
        for (p, q), count in counted:
            key = p * factors[q]
            counts[key] = counts.get(key, 0) + count
        keys = sorted(counts)
        shared = math.gcd(common, *keys)
        lowest = tuple(keys) if shared == 1 else tuple(key // shared for key in keys)
        return cls(lowest, tuple(map(counts.__getitem__, keys)), common // shared, origin)

    @cached_property
    def size(self) -> int:
        return sum(self.counts)

    def value(self, index: int) -> sympy.Rational:
        return sympy.Rational(self.numerators[index], self.denominator)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.numerators, self.counts, self.denominator))

    def __repr__(self) -> str:
        if self.origin:
            return self.origin
        if self.size > LISTED:
            low, high = (self.numerators[i] / self.denominator for i in (0, -1))
            return f"<{self.size:,} values from {low:g} to {high:g}>"
        shown = (source(self.value(i)) for i, n in enumerate(self.counts) for _ in range(n))
        return f"[{', '.join(shown)}]"


def decimal_ratio(text: str) -> Ratio:
    """The value of a numeral with a decimal point, if it can be a time."""
    if not (match := _DECIMAL.fullmatch(text)):
        raise BadValue("is not a number")
    sign, whole, fraction, exponent = match.groups()
    if len(text) > _RANGE:
        raise BadValue(f"has more than {_RANGE} digits")
    if not (digits := int(whole + fraction)):
        return 0, 1
    if sign == "-":
        raise BadValue("is negative")
    if not exponent:
        return digits, _POWERS[len(fraction)]
    shift = int(exponent) - len(fraction)
    if not -_RANGE < shift + len(str(digits)) <= _RANGE:
        raise BadValue(_OUT_OF_RANGE)
    return (digits * _POWERS[shift], 1) if shift >= 0 else (digits, _POWERS[-shift])


def gathered(
    items: Sequence[Item],
    ratio: Callable[[Item], Ratio],
    refusal: Callable[[int, str], Exception],
    origin: str = "",
) -> Sample:
    """Read each distinct item once. ``refusal`` gets the first bad one's index and its fault."""
    counted = []
    for item, count in Counter(items).items():
        try:
            counted.append((ratio(item), count))
        except BadValue as fault:
            raise refusal(items.index(item), str(fault)) from None
    return Sample.of(counted, origin)


def require_modest_size(size: int) -> None:
    limits.require_at_most(size, limits.SAMPLE, "the number of values", "Take a random part.")


def from_values(values: Any) -> Sample:
    """A list, an array, a Series or any other iterable. A float is the decimal that it prints."""
    items = _items(values)
    if not items:
        raise InvalidDistributionError("Empirical has no values. Give at least one.")

    def refusal(index: int, fault: str) -> Exception:
        return InvalidDistributionError(
            f"value {index + 1:,} of Empirical, {abridged(items[index], 30) or 'an empty text'}, "
            f"{fault}. Give measured times, 0 or more; correct or remove that one."
        )

    return gathered([str(x) if type(x) is float else _key(x) for x in items], _ratio, refusal)


def _items(values: Any) -> list[Any]:
    shape = getattr(values, "shape", None)
    if isinstance(shape, tuple) and len(shape) != 1:
        raise InvalidDistributionError(
            f"Empirical takes one column of values, not an array of shape {shape}. "
            'Pick one, as in table["rotation"] or array[:, 0].'
        )
    if isinstance(values, Mapping | Set | bytes) or not isinstance(values, Iterable):
        raise InvalidDistributionError(
            f"Empirical takes a list of values or a file's name, not {type(values).__name__}. "
            'Write Empirical([1.2, 0.7]) or Empirical("times.csv"); for weights use Discrete.'
        )
    if hasattr(values, "read"):
        raise InvalidDistributionError("Empirical takes a file's name, not an open file. Pass it.")
    if shape:
        require_modest_size(shape[0])
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    # tolist is quick, but would widen a float32 to the digits of a double.
    if str(getattr(values, "dtype", "")) in ("float64", "int64"):
        return list(values.tolist())
    items = list(islice(values, limits.SAMPLE + 1))
    require_modest_size(len(items))
    return items


def _key(item: object) -> Key:
    """Text or an exact rational: Python holds True equal to 1, and NaN unequal to itself."""
    if isinstance(item, bool) or type(item).__name__ == "timedelta64":
        return None
    if isinstance(item, numbers.Rational):
        return int(item.numerator), int(item.denominator)
    if isinstance(item, str | numbers.Real | Decimal | sympy.Float):
        return str(item).strip()
    return _NOT_RATIONAL if isinstance(item, sympy.Expr) else None


def _ratio(key: Key) -> Ratio:
    if isinstance(key, str) and "/" not in key and key != _NOT_RATIONAL:
        return decimal_ratio(key)
    if isinstance(key, str):
        try:
            key = _key(exact(key))
        except SymlindleyError:
            key = _NOT_RATIONAL
        if not isinstance(key, tuple):
            raise BadValue("is neither a decimal nor a fraction")
    if key is None:
        raise BadValue("is not a number")
    p, q = key
    if p < 0:
        raise BadValue("is negative")
    if p and not (q <= p * _POWERS[_RANGE] and p < q * _POWERS[_RANGE]):
        raise BadValue(_OUT_OF_RANGE)
    return p, q
