"""The derivation for a timetable: van Eenige (1996), sections 3.3, 4.3, 4.4 and 7.3."""

from collections import Counter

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
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.distributions.counts import Count
from symlindley.laws.choice import Choice
from symlindley.methods.shared.timetable import Slot, Timetable
from symlindley.methods.slotted.periodic.extra_capacity import possible_lengths
from symlindley.methods.slotted.periodic.structure import chain_of
from symlindley.methods.slotted.periodic.support import support_of
from symlindley.numerics.precision import proved_digits

_DIGITS = 12


def _arrivals_pgf(slot: Slot, z: sympy.Expr) -> sympy.Expr:
    own = slot.customers.pgf(slot.service.pgf(z))
    return own if slot.batch is None else own * slot.batch.pgf(z)


def _step_pgf(table: Timetable, z: sympy.Expr) -> sympy.Expr:
    """Σ q_h z^h, as a product."""
    on_slot = table.beta + (1 - table.beta) / z
    served = (part.on.pgf(on_slot) for part in table.subcycles)
    arrived = (_arrivals_pgf(slot, z) ** times for slot, times in Counter(table.slots).items())
    return sympy.Mul(*served, *arrived) / z**table.overtime


def derive_periodic(draft: Draft, table: Timetable, choice: Choice) -> None:
    draft.title, draft.source = "A queue with periodic service", "van Eenige (1996)"
    z = draft.variable("z")
    _slot_recursion(draft, table)
    step = _step_and_drift(draft, table, z)
    if draft.is_numeric and support_of(table).is_finite:
        _bounded(draft, support_of(table).recurrent.bit_length() - 1)
    else:
        _characteristic_equation(draft, z, step)
        if draft.is_numeric:
            _dominant_root(draft, table)
        if choice.method == "geometric_tail":
            _geometric_tail(draft, table, choice.tail_from)
        else:
            _solution_form(draft, table)
            _generating_function(draft, table, z)
    if choice.of == "sojourn":
        _sojourn(draft, table)
    else:
        _queue(draft, table, choice, z)


def _step_and_drift(draft: Draft, table: Timetable, z: sympy.Symbol) -> sympy.Expr:
    step, overtime = _step_pgf(table, z), ", and one for the overtime" if table.overtime else ""
    sentence = say(
        "Arrivals and on-periods are independent. While the queue does not empty, a cycle "
        "therefore changes it by a step whose generating function is a product, with one factor "
        f"for each slot's arrivals and one for each on-period{overtime}:"
    )
    generating = draft.function("Q", z, step)
    draft.step("step_pgf", sentence, Line(generating(z), step))
    drift = sympy.factor_terms(step.diff(z).subs(z, 1))
    sentence = say("The queue is stable if the mean step is negative. It is")
    draft.step("drift", sentence, Line(generating(1, 1), drift))
    return step


def _bounded(draft: Draft, highest: int) -> None:
    sentence = say(
        "In the long run a cycle starts with at most {} phases. The probabilities {} of "
        "these states solve a finite system, where {} comes from @slot_recursion:",
        highest,
        _pi(draft.letter("j")),
        _transition(draft),
    )
    _balance(draft, sentence, highest)


def _pi(index: sympy.Expr) -> sympy.Expr:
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


def _balance(draft: Draft, sentence: Sentence, last: sympy.Expr | int) -> None:
    i, j = draft.letter("i"), draft.letter("j")
    inflow = sympy.Sum(_pi(i) * _transition(draft), (i, 0, last))
    lines = Line(_pi(j), inflow), Line(sympy.Sum(_pi(j), (j, 0, last)), sympy.S.One)
    draft.step("balance", sentence, lines)


def _characteristic_equation(draft: Draft, z: sympy.Symbol, step: sympy.Expr) -> None:
    j = draft.letter("j")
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


def _root(index: sympy.Expr | int) -> sympy.Expr:
    return named("z_")(index)


def _dominant_root(draft: Draft, table: Timetable) -> None:
    value = proved_digits(lambda: (-chain_of(table).decay_rate()).exp(), _DIGITS, "the root")
    sentence = say("One root lies between 0 and 1, and it governs the tail (Lemma 3.4.1):")
    line = Line(_root(1), value=numeral(value))
    draft.step("dominant_root", sentence, line, formula=sympy.Float(str(value), _DIGITS))


def _geometric_tail(draft: Draft, table: Timetable, tail_from: int | None) -> None:
    j = draft.letter("j")
    period = support_of(table).period if draft.is_numeric else draft.letter("d")
    threshold = draft.letter("J") if tail_from is None else tail_from
    sentence = say(
        "The steps have the greatest common divisor {}, and {} is the root between 0 and 1. "
        "As an approximation, which makes @balance a finite system, impose for {} that",
        period,
        _root(1),
        sympy.Ge(j, threshold, evaluate=False),
    )
    draft.step("geometric_tail", sentence, Line(_pi(j + period), _root(1) ** period * _pi(j)))


def _solution_form(draft: Draft, table: Timetable) -> None:
    """Only where the largest step is a known number."""
    if not draft.is_numeric or support_of(table).up is None:
        return
    support, j, k = support_of(table), draft.letter("j"), draft.letter("k")
    sentence = say(
        "The largest step is {}, and as many roots {} lie inside the unit circle (Lemma "
        "3.3.1). If they are distinct, then for {}",
        support.up,
        _root(k),
        sympy.Ge(j, support.free_rows, evaluate=False),
    )
    form = sympy.Sum(named("lambda_")(k) * _root(k) ** j, (k, 1, support.up))
    draft.step("solution_form", sentence, Line(_pi(j), form))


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


def _queue(draft: Draft, table: Timetable, choice: Choice, z: sympy.Symbol) -> None:
    n, phases = draft.letter("n"), named(draft.letter("X_").name)
    if choice.slot != "any":
        wanted = phases(choice.slot)
    else:
        wanted = draft.letter("L")
        after = expectation(z ** (phases(n) + named(draft.letter("G_").name)(n)))
        sentence = say(
            "Repeating @slot_recursion gives the law at every slot. The number {} of phases in "
            "an arbitrary slot, after its arrivals, is their mixture:",
            wanted,
        )
        mixture = sympy.Sum(after, (n, 1, table.cycle)) / table.cycle
        draft.step("any_slot", sentence, Line(expectation(z**wanted), mixture))
    draft.W = wanted
    if choice.of == "work" and table.beta != 0:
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


def derive_extra_capacity(draft: Draft, regular: Count, on_period: Count) -> None:
    draft.title, draft.source = "The extra capacity for regular work", "van Eenige (1996)"
    extra, work, on = draft.letter("E"), draft.letter("R"), draft.letter("A")
    draft.W, lengths = extra, possible_lengths(on_period)
    sentence = say("The regular work {} that an on-period of {} slots leaves undone is", work, on)
    draft.step("definition", sentence, Line(extra, Maximum(sympy.S.Zero, work - on)))
    atom = sympy.Add(*(q * regular.pmf(r) for a, q in lengths for r in range(a + 1)))
    sentence = say("The two are independent, so summing over {} gives", sympy.Le(work, on))
    draft.step("atom", sentence, Line(probability(equation(extra, 0)), atom))
    left_over = (q * (a - r) * regular.pmf(r) for a, q in lengths for r in range(a))
    mean = regular.mean() - on_period.mean() + sympy.Add(*left_over)
    sentence = say("The mean is that of {}, plus the mean of the on-slots left over:", work - on)
    draft.step("mean", sentence, Line(expectation(extra), mean))
