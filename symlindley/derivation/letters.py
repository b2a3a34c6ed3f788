"""How a symbol's name divides into a letter, an accent and an index."""

import re
import unicodedata
from dataclasses import dataclass

from symlindley.numerics.exact.tokens import canonical_name

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"


def _character(name: str) -> str:
    case = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


GREEK = {name: _character(name) for name in f"{_SMALL} {_CAPITAL}".split()} | {"ell": "ℓ"}
_NAME = re.compile(r"([A-Za-z]+)(~*)('*)(?:_([A-Za-z0-9,+*-]+)|([0-9]+))?")


@dataclass(frozen=True)
class Letter:
    stem: str  # one Latin letter, or a key of GREEK
    tildes: int
    primes: int
    index: str


def as_letter(name: str) -> Letter | None:
    """The parts of a name like ``nu_0`` or ``c2``; None for a word like ``pick_rate``."""
    match = _NAME.fullmatch(canonical_name(name))
    if not match or not (len(match[1]) == 1 or match[1] in GREEK):
        return None
    return Letter(match[1], len(match[2]), len(match[3]), match[4] or match[5] or "")
