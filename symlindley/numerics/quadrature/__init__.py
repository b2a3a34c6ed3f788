"""Integrals: which rule serves which integrand.

=======================  ===================================================  ==============
Rule                     Integrand                                            Error
=======================  ===================================================  ==============
``integrals``            a bounded formula on an interval                     proved, by Arb
``trapezoid``            analytic on the whole line, with one hump            estimated
``double_exponential``   costly, known at exact points; singular or far ends  estimated
``cauchy``               f(z)/(z − s) on a path, for many s and one f         estimated
``rules.gauss``          analytic on an interval, of a known degree           the caller's
``rules.tanh_sinh``      the same, but singular at or near an end             the caller's
``rules.root_of_unity``  analytic near a circle: the trapezoid rule's nodes   the caller's
=======================  ===================================================  ==============

``far_field`` sums the distant panels for ``cauchy``. The integral that inverts a Laplace transform
is in ``numerics.inversion``.
"""
