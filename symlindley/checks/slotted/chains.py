"""The checks of the law of a Chain or a GIErlangQueue, from the model's own steps."""

import functools

from flint import arb, arb_poly

from symlindley.checks.report import Check
from symlindley.checks.shared.models import model_of
from symlindley.checks.slotted.counts import Probabilities
from symlindley.checks.slotted.empty_start import chain_start
from symlindley.checks.slotted.recursion import first
from symlindley.laws.law import Law
from symlindley.models import Chain, GIErlangQueue
from symlindley.numerics.balls import ball
from symlindley.numerics.number import Accuracy

_MOST_STATES = 2_000
_ERLANG_STATES = 200
_FIRST_TERMS = 32
_MOST_TERMS = {Accuracy.PROVED: 4_096, Accuracy.ESTIMATED: 64}  # of the transform's series
_NOTE = "The first {:,} probabilities are unchanged by one step of the chain."


def chain_checks(law: Law) -> list[Check]:
    if isinstance(law.model, Chain):
        checks = _table_checks(law, law.model)
    else:
        checks = _erlang_checks(law, model_of(law, GIErlangQueue))
    unfit = Check.inapplicable("matrix-geometric", "That chain needs a timetable of slots.")
    return [*checks, unfit]


def _table_checks(law: Law, model: Chain) -> list[Check]:
    rows = (model.steps, *model.boundary)
    answers = Probabilities(law, 2 * max(int(row[-1][0]) for row in rows) + len(rows))
    balance = functools.partial(_table_balance, model, answers)
    checks = [answers.attempted("balance equations", balance)]
    if model.boundary:  # else every state falls to 0
        start = functools.partial(chain_start, model, answers)
        checks.append(answers.attempted("empty start", start))
    return [*checks, *answers.checks()]


def _erlang_checks(law: Law, model: GIErlangQueue) -> list[Check]:
    answers = Probabilities(law, 2 * model.r)
    balance = functools.partial(_erlang_balance, model, answers)
    return [answers.attempted("balance equations", balance), *answers.checks()]


def _table_balance(model: Chain, answers: Probabilities, name: str) -> Check:
    count, down, free = answers.span(_MOST_STATES), -int(model.steps[0][0]), len(model.boundary)
    law = answers.first(max(count + down, free))
    steps = {int(h): ball(q) for h, q in model.steps}
    step = arb_poly([steps.get(h, 0) for h in range(-down, max(steps) + 1)])
    moved = first(arb_poly([0] * free + law[free:]) * step, count + down)
    after = [sum(moved[: down + 1], arb(0)), *moved[down + 1 :]]
    for chance, row in zip(law, model.boundary, strict=False):
        for j, q in row:
            if j < count:
                after[j] += chance * ball(q)
    return answers.compared(name, after, _NOTE.format(count))


def _erlang_balance(model: GIErlangQueue, answers: Probabilities, name: str) -> Check:
    """State 0 is left out: its equation follows from the others and the total mass."""
    count, r, terms = answers.span(_ERLANG_STATES), model.r, _FIRST_TERMS
    while True:
        ended = answers.sharp(functools.partial(_phases_ended, model, terms))
        law = answers.first(count + terms)
        # Longer drops are this rare, and start from states with no more than this mass.
        rest = abs(1 - sum(ended, arb(0))).min(abs(1 - sum(law[: max(terms - r, 0)], arb(0))))
        if rest < answers.allowed / 10 or terms >= _MOST_TERMS[model.A.transform_accuracy()]:
            break
        terms *= 2
    moved = first(arb_poly([0] * r + law) * arb_poly(ended[::-1]), count + terms - 1)
    note = _NOTE.format(count) + f" It ends fewer than {terms:,} phases."
    if rest > answers.allowed:
        note += " The tolerance allows for longer steps."
    return answers.compared(name, [law[0], *moved[terms:]], note, 2 * float(rest))


def _phases_ended(model: GIErlangQueue, count: int) -> list[arb]:
    """P(n phases could end between two arrivals)."""
    rate = ball(model.rate)
    return [(c * (-rate) ** n).real for n, c in enumerate(model.A.transform_series(rate, count))]
