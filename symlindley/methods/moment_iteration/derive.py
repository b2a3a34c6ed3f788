"""The recursions of moment iteration, stated. They define the method; nothing is derived."""

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import Maximum, equation, expectation, probability
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.methods.shared.timetable import Timetable

_CAVEAT = "The result is an approximation, with no bound on its error and no proof of convergence."


def de_kok(draft: Draft, B: Distribution) -> None:
    draft.title, draft.source = "De Kok's moment iteration", "van Eenige (1996), section 5.2"
    m1, m2, U, A = map(draft.letter, ("m_1", "m_2", "U", "A"))
    draft.step(
        "fit",
        say(
            "Let {} and {} be the first two moments of the wait, both zero at first. A round fits "
            "{}, a mixture of two Erlang or exponential laws, to the moments of W + B:",
            *(m1, m2, U),
        ),
        Line(expectation(U), m1 + B.mean()),
        Line(expectation(U**2), m2 + 2 * m1 * B.mean() + B.moment(2)),
    )
    left = Maximum(sympy.S.Zero, U - A)
    draft.step(
        "recursion",
        say(f"Unless it is constant, {{}} is fitted likewise. {_CAVEAT} The next round has", A),
        Line(m1, expectation(left)),
        Line(m2, expectation(left**2)),
    )


def periodic(draft: Draft, timetable: Timetable, at_once: bool, of: str) -> None:
    """With ``at_once``, one step stands for a whole cycle, as for the traffic light."""
    draft.title, draft.source = "Moment iteration", "van Eenige (1996), chapter 5"
    m1, m2, z, X, Y = map(draft.letter, ("m_1", "m_2", "z", "X", "Y"))
    draft.step(
        "fit",
        say(
            "Of the work {} the method keeps the moments {} and {} and the probability {} of zero, "
            f"starting from an empty queue. {_CAVEAT} "
            "If there is work, it is taken to be {}, where {} is the discrete fit of",
            *(X, m1, m2, z, 1 + Y, Y),
        ),
        Line(expectation(Y), m1 / (1 - z) - 1),
        Line(expectation(Y**2), (m2 - 2 * m1) / (1 - z) + 1),
    )
    after = [draft.letter(name) for name in ("n_1", "n_2", "w")]
    if at_once:
        N, A = draft.letter("N"), draft.letter("A")
        left = Maximum(sympy.S.Zero, X + N - A)
        values = expectation(left), expectation(left**2), probability(equation(left, 0))
        sentence = "With {} arrivals and {} green slots in a cycle, the next three numbers are"
        draft.step("recursion", say(sentence, N, A), *map(Line, after, values))
    else:
        _slots(draft, after, timetable.pass_through)
    if timetable.overtime:
        remaining = Maximum(sympy.S.Zero, X - timetable.overtime)
        sentence = "At the cycle's end, where the work is {} or more, overtime leaves"
        draft.step(
            "overtime", say(sentence, timetable.overtime_from), Line(draft.letter("R"), remaining)
        )
    if of == "sojourn":
        V, G = draft.letter("V"), draft.letter("G")
        sentence = (
            "A customer's work, with what is ahead in the slot, is {}. The sojourn time is "
            "the time that the timetable takes for {} slots of work, less any stock, where {} is "
            "the fit to the two moments of"
        )
        draft.step("sojourn", say(sentence, G, 1 + V, V), Line(V, X + G - 1))


def _slots(draft: Draft, after: list[sympy.Symbol], pass_through: bool) -> None:
    """One step for each kind of slot. ``after`` has the letters of the next three numbers."""
    m1, m2, z, B, b0, b1, y0 = map(draft.letter, ("m_1", "m_2", "z", "B", "b_0", "b_1", "y_0"))
    first, second = expectation(B), expectation(B**2)
    # The moments of X + B, and the probability that it is zero.
    s1, s2, none = m1 + first, m2 + 2 * m1 * first + second, z * b0
    sentence = "A slot brings the work {}, which is 0 or 1 with the probabilities {} and {}. "
    sentence += "After an off-slot the three numbers are"
    draft.step("off_slot", say(sentence, B, b0, b1), *map(Line, after, (s1, s2, none)))
    stays_empty = z * (b0 + b1)  # P(X = 0, and an on-slot leaves nothing)
    if pass_through:  # an empty queue stays empty
        s1, s2, none, stays_empty = s1 - z * first, s2 - z * second, z, z
    values = s1 - 1 + none, s2 - 2 * s1 + 1 - none, stays_empty + (1 - z) * y0 * b0
    sentence = "A random on-period averages over its lengths. With {} the probability that the fit "
    sentence += "is zero, an on-slot gives"
    draft.step("recursion", say(sentence, y0), *map(Line, after, values))
