"""The derivation for a timetable: van Eenige (1996), sections 3.3, 4.3 and 4.4."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import (
    Maximum,
    equation,
    expectation,
    named,
    numeral,
    probability,
)
from symlindley.derivation.steps import Line, say
from symlindley.methods.shared.timetable import Slot, Timetable
from symlindley.numerics.precision import proved_digits

if TYPE_CHECKING:
    from symlindley.methods.slotted.periodic import PeriodicMethod

_DIGITS = 12


def arrivals_pgf(slot: Slot, z: sympy.Expr) -> sympy.Expr:
    own = slot.customers.pgf(slot.service.pgf(z))
    return own if slot.batch is None else own * slot.batch.pgf(z)


def step_pgf(table: Timetable, z: sympy.Expr) -> sympy.Expr:
    """Σ q_h z^h, as a product."""
    on_slot = table.beta + (1 - table.beta) / z
    served = (part.on.pgf(on_slot) for part in table.subcycles)
    arrived = (arrivals_pgf(slot, z) ** times for slot, times in Counter(table.slots).items())
    return sympy.Mul(*served, *arrived) / z**table.overtime


def derive(draft: Draft, method: "PeriodicMethod") -> None:
    table, choice = method.timetable, method.choice
    draft.title, draft.source = "A queue with periodic service", "van Eenige (1996)"
    z = draft.variable("z")
    _slot_recursion(draft, table)
    step = step_pgf(table, z)
    sentence = say(
        "Arrivals and on-periods are independent. While the queue does not empty, a cycle "
        "therefore changes it by a step whose generating function is a product, with one factor "
        "for each slot's arrivals and one for each on-period{}:".format(
            ", and one for the overtime" if table.overtime else ""
        )
    )
    generating = draft.function("Q", z, step)
    draft.step("step_pgf", sentence, Line(generating(z), step))
    drift = sympy.factor_terms(step.diff(z).subs(z, 1))
    sentence = say("The queue is stable if the mean step is negative. It is")
    draft.step("drift", sentence, Line(generating(1, 1), drift))
    if draft.is_numeric and method.support().is_finite:
        states = method.support().recurrent.bit_length() - 1
        sentence = say(
            "In the long run a cycle starts with at most {} phases. The probabilities {} of "
            "these states solve a finite system, where {} comes from @slot_recursion:",
            states,
            _pi(draft.letter("j")),
            _transition(draft),
        )
        _balance(draft, sentence, states)
    else:
        _unbounded(draft, method, z, step)
    if choice.of == "sojourn":
        _sojourn(draft, table)
    else:
        _queue(draft, method, z)


def _pi(index: Any) -> sympy.Expr:
    return named("pi_")(index)


def _transition(draft: Draft) -> sympy.Expr:
    return named("P_i")(draft.letter("j"))


def _slot_recursion(draft: Draft, table: Timetable) -> None:
    n = draft.letter("n")
    phases, arrived, ended = (named(draft.letter(name).name) for name in ("X_", "G_", "K_"))
    text = (
        "A cycle has {} slots. Slot {} opens with {} unfinished phases, and {} more arrive in it. "
        "In an off-slot {}, and in an on-slot {}"
    )
    text += "." if table.beta == 0 else " with probability {}, else zero."
    if table.pass_through:
        text += " What arrives in an on-slot at an empty queue passes through. In all other cases"
    else:
        text += " So"
    none, one = equation(ended(n), 0), equation(ended(n), 1)
    sentence = say(text, table.cycle, n, phases(n), arrived(n), none, one, 1 - table.beta)
    after = Maximum(sympy.S.Zero, phases(n) + arrived(n) - ended(n))
    draft.step("slot_recursion", sentence, Line(phases(n + 1), after))
    if table.overtime:
        left = draft.letter("Y")
        sentence = say(
            "If the last slot leaves {} products, overtime lets the next cycle start with",
            sympy.Ge(left, table.overtime_from) if table.overtime_from else left,
        )
        draft.step(
            "overtime", sentence, Line(phases(1), Maximum(sympy.S.Zero, left - table.overtime))
        )


def _balance(draft: Draft, sentence: Any, last: Any) -> None:
    i, j = draft.letter("i"), draft.letter("j")
    inflow = sympy.Sum(_pi(i) * _transition(draft), (i, 0, last))
    lines = Line(_pi(j), inflow), Line(sympy.Sum(_pi(j), (j, 0, last)), sympy.S.One)
    draft.step("balance", sentence, lines)


def _unbounded(draft: Draft, method: "PeriodicMethod", z: sympy.Symbol, step: sympy.Expr) -> None:
    table, j, k = method.timetable, draft.letter("j"), draft.letter("k")
    sentence = say(
        "Let {} be the stationary probability that a cycle starts with {} phases, and {} the "
        "transition probabilities that @slot_recursion gives over a cycle. Then",
        _pi(j),
        j,
        _transition(draft),
    )
    _balance(draft, sentence, sympy.oo)
    sentence = say(
        "Far from zero, the transitions are the steps of @step_pgf. There {} satisfies the "
        "balance equations exactly if",
        equation(_pi(j), z**j),
    )
    mirrored = step.subs(z, 1 / z)
    draft.step(
        "characteristic_equation",
        sentence,
        Line(mirrored, sympy.S.One),
        formula=equation(mirrored, 1),
    )
    root = named("z_")
    support = method.support() if draft.is_numeric else None
    if support is not None:
        value = proved_digits(lambda: (-method.chain().decay_rate()).exp(), _DIGITS, "the root")
        sentence = say("One root lies between 0 and 1, and it governs the tail (Lemma 3.4.1):")
        line = Line(root(1), value=numeral(value))
        draft.step("dominant_root", sentence, line, formula=sympy.Float(str(value), _DIGITS))
    if method.choice.method == "geometric_tail":
        period = draft.letter("d") if support is None else support.period
        start = method.choice.tail_from
        sentence = say(
            "The steps have the greatest common divisor {}, and {} is the root between 0 and 1. "
            "As an approximation, which makes @balance a finite system, impose for {} that",
            period,
            root(1),
            sympy.Ge(j, draft.letter("J") if start is None else start, evaluate=False),
        )
        draft.step("geometric_tail", sentence, Line(_pi(j + period), root(1) ** period * _pi(j)))
    elif support is not None and support.up is not None:
        sentence = say(
            "The largest step is {}, and as many roots {} lie inside the unit circle (Lemma "
            "3.3.1). If they are distinct, then for {}",
            support.up,
            root(k),
            sympy.Ge(j, support.free_rows, evaluate=False),
        )
        form = sympy.Sum(named("lambda_")(k) * root(k) ** j, (k, 1, support.up))
        draft.step("solution_form", sentence, Line(_pi(j), form))
    if method.choice.method == "exact":
        _generating_function(draft, table, z)


def _generating_function(draft: Draft, table: Timetable, z: sympy.Symbol) -> None:
    i, step, row = draft.letter("i"), named(draft.letter("Q").name), named("R_i")
    free = sum(part.on.largest() or 0 for part in table.subcycles)
    free += max(table.overtime, table.overtime_from)
    sentence = say(
        "Only a cycle that starts with fewer than {} phases can differ from a free step. Let {} "
        "be the generating function of the state that follows {}. Summing @balance "
        "gives the generating function, in which the first probabilities are those that keep it "
        "bounded in the unit disc and make it 1 at {}:",
        free,
        row(z),
        i,
        equation(z, 1),
    )
    excess = sympy.Sum(_pi(i) * (row(z) - z**i * step(z)), (i, 0, free - 1))
    draft.step("start_pgf", sentence, Line(named("Pi")(z), excess / (1 - step(z))))


def _queue(draft: Draft, method: "PeriodicMethod", z: sympy.Symbol) -> None:
    table, slot = method.timetable, method.choice.slot
    n, phases = draft.letter("n"), named(draft.letter("X_").name)
    wanted = phases(slot) if slot != "any" else draft.letter("L")
    if slot == "any":
        after = expectation(z ** (phases(n) + named(draft.letter("G_").name)(n)))
        sentence = say(
            "Repeating @slot_recursion gives the law at every slot. The number {} of phases in "
            "an arbitrary slot, after its arrivals, is their mixture:",
            wanted,
        )
        mixture = sympy.Sum(after, (n, 1, table.cycle)) / table.cycle
        draft.step("any_slot", sentence, Line(expectation(z**wanted), mixture))
    draft.W = wanted
    if method.choice.of == "work" and table.beta != 0:
        draft.W, phase = draft.letter("W"), (1 - table.beta) * z / (1 - table.beta * z)
        sentence = say(
            "Each phase needs a geometric number of on-slots, so the work {} has", draft.W
        )
        draft.step("work", sentence, Line(expectation(z**draft.W), expectation(phase**wanted)))


def _sojourn(draft: Draft, table: Timetable) -> None:
    n, s, draft.W = draft.letter("n"), draft.letter("s"), draft.letter("S")
    share, found, ended = (named(draft.letter(name).name) for name in ("w_", "W_", "H_"))
    text = (
        "A share {} of the customers arrives in slot {}. Such a customer finds {} phases, its own "
        "included, and the {} slots from its arrival can end {} phases."
    )
    if table.overtime_from > 1:
        text += " That counts the overtime, which later arrivals may set off."
    else:
        text += " Given whether the first of these slots is on, the two are independent."
    if table.pass_through:
        text += " One who passes through counts as finding none."
    text += " The sojourn time {} therefore has"
    event = sympy.Le(found(n), ended(n) + table.stock, evaluate=False)
    mixture = sympy.Sum(share(n) * probability(event), (n, 1, table.cycle))
    sentence = say(text, share(n), n, found(n), s, ended(n), draft.W)
    draft.step("sojourn", sentence, Line(probability(sympy.Le(draft.W, s)), mixture))
