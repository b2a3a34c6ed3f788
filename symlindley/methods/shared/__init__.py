"""Mathematics of queues that several groups of methods use.

Random walks:

    lundberg       the rate at which the tail of the wait falls
    kernel         the zeros of 1 − p·α(−s)·β(s) in a half-plane, if one transform is rational
    ladder         the ladder heights of a walk with whole steps
    renewal        division by polynomials without subtraction, on which those rest
    rational_law   masses, tails and moments from a rational generating function

Inputs:

    measures       a distribution or a wait as atoms and a sum of terms c·x^k·e^(rx)
    timetable      the slots of a periodic queue

Derivations:

    calculus       the letters f_W and F_W, and derivatives and integrals that hold them
    transforms     the transform of an input as a named function
"""
