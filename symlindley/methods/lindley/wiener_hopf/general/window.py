"""The last resort, where no rays are known: the vertical, faded out by a smooth window.

The window removes the terms that oscillate. What it does to the others shows in the differences
between windows of three heights, which give the error. A ripple of A or B above all three is
measured apart, and added to it.
"""

import copy
from typing import TypeVar

from flint import acb, arb

from symlindley.methods.lindley.wiener_hopf.general.contour import Contour
from symlindley.methods.lindley.wiener_hopf.general.contour_builder import ContourBuilder
from symlindley.numerics.balls import ball
from symlindley.numerics.enclosures import widened
from symlindley.numerics.quadrature.cauchy import Panel, Path

BITS = 40  # that its table aims at, whatever the working precision
_ALIAS = 20  # what inversion aliases is e^−20
_MOST_TERMS = 600  # of an inversion
_INVERSION_ERROR = 1e-7  # from those aliases, and from the ends of its own fade
_SAFETY = 8
_HEIGHT = 2_048  # in units of one over the largest delay
_SHARES = (1, 0.5, 0.25)  # of that height, for the three windows
_CENTRE, _WIDTH = 0.6, 0.064  # of the fade, as shares of the height; flat to 2^−60 at 0.2 and 1
_PANELS = 64
_ROUGH = 2.0**-32  # the error from which a panel counts as unresolved
_RESOLVED = 24  # radians that a wave turns through below the fade, for the fade to remove it

Value = TypeVar("Value", arb, acb)


def windowed(builder: ContourBuilder) -> list[Contour]:
    """Contours of falling height."""
    height = (_HEIGHT / builder.time_scale).max(64 * abs(builder.foot)).mid()
    panels = builder.vertical(builder.increment.logarithm, height, height / _PANELS).panels
    # Where the budget ran out, a lower window does better.
    rough = (panel.start.imag for panel in panels if panel.error > _ROUGH)
    height = next(rough, height).max(height / _PANELS)
    contours = [_faded(panels, height * share) for share in _SHARES]
    contours[0].ripples = _ripples_above(builder, height * _CENTRE)
    return contours


def _ripples_above(builder: ContourBuilder, height: arb) -> list[tuple[arb, arb]]:
    """The peaks of φ above a height, each with its area. One is about 1/E B wide."""
    A, B = builder.increment.A, builder.increment.B
    tops = [top for law in (A, B) for top in law.ripples(arb(0), BITS) if top > height]
    sizes = (abs(builder.increment.transform(acb(builder.foot.real, top))).min(1) for top in tops)
    return [(top, _SAFETY * size / ball(B.mean())) for top, size in zip(tops, sizes, strict=True)]


def _faded(panels: list[Panel], height: arb) -> Contour:
    """The table times the window erfc(u)/2, where u measures the height across the fade."""
    faded, largest_faded, level = [], arb(0), arb(0)
    for panel in (panel for panel in panels if panel.start.imag < height):
        places = [(z.imag / height - _CENTRE) / _WIDTH for z in panel.points]
        faded.append(copy.copy(panel))
        faded[-1].values = [f * u.erfc() / 2 for f, u in zip(panel.values, places, strict=True)]
        for value, weight, u in zip(panel.values, panel.rule.weights, places, strict=True):
            level += value.real * weight * panel.half.imag * (-u * u).exp()
        if panel.end.imag > height / 5:
            largest_faded = largest_faded.max(panel.size)
    # The mean level of the logarithm is −Σ P(S_n ≈ 0)/n: sums whose sign the window cannot tell.
    near_ties = -level / (height * _WIDTH * arb.pi().sqrt())
    return Contour(
        [Path(faded)], height=height / 5, error_above=4 * largest_faded, near_ties=near_ties
    )


def exponent_at_zero(contours: list[Contour], gap: arb) -> arb:
    """−log π0, if atoms of the sums S_n other than 0 are at least ``gap`` from it.

    A window counts half of the sums that it cannot tell from 0, and they should count for none.
    """
    if gap * contours[0].height > _RESOLVED:
        return reconciled([c.coefficient(0) - c.near_ties / 2 for c in contours])
    doubt = arb(0, 2 * contours[0].near_ties.abs_upper())
    return reconciled([c.coefficient(0) for c in contours]) + doubt


def inverted(contours: list[Contour], x: arb, is_density: bool) -> arb:
    """The tail or density by the trapezoid rule, so near the axis that errors hardly grow.

    The sums are compared as complex numbers, since at a jump only their imaginary parts drift.
    """
    period = 8 * x.max(_HEIGHT / (5 * contours[0].height))
    step, abscissa = 2 * arb.pi() / period, _ALIAS / period
    share = (_MOST_TERMS * step / contours[0].height).min(1)

    def trapezoid_sum(contour: Contour) -> acb:
        at_zero, height, total = contour.coefficient(0), contour.height * share, acb(0)
        atom = (-at_zero).exp()  # taken out, since its jump would blur far along the axis
        for k in range(int(float(height / step))):
            s = acb(abscissa, k * step).mid()
            transform = (contour.integral(s) - at_zero).exp() - atom
            if not is_density:
                transform /= s
            fade = (8 * s.imag / height - 4).erfc() / 2
            term = transform * fade * (s * x).exp()
            total += term / 2 if k == 0 else term
        total *= step / arb.pi()
        return total if is_density else 1 - atom - total

    best, second = map(trapezoid_sum, contours[:2])
    if is_density:
        least_error = (
            _INVERSION_ERROR / x.min(period / 8) + contours[0].ripple_error(-1).abs_upper()
        )
    else:
        least_error = _INVERSION_ERROR + contours[0].ripple_error(0).abs_upper()
    return best.real + arb(0, (_SAFETY * abs(best - second) + least_error).abs_upper())


def reconciled(values: list[Value]) -> Value:
    """The first of the values of falling quality, with an error that covers their drift."""
    best, *others = values
    if not others:
        return best
    near, far = abs((best - others[0]).mid()), abs((others[0] - others[1]).mid())
    return widened(best, _SAFETY * near.max(far))
