"""Results. A method computes a ``Solution`` in balls, and users ask the ``Law`` around it.

What a method implements:
    solution         the core: the atom, the tail, the moments and the transform
    capabilities     what it may add: atoms above zero, exact values, costs and the like
    closed_form      a base for an atom plus an exponential sum
    inverted         a base for a law that is known by its transform
    integers         a base for a law on 0, 1, 2, …, and the law with ``pgf``
    zero             the law of a time that is always 0

What users get:
    law              ``Law``, whose answers have all their digits right
    traffic_light    the law of a traffic light, with its mean delay
    choice           which law of a model is wanted, and by which method
    queries          questions as text, such as ``cdf(7/2)``
    floats           the same functions on arrays of doubles, and random draws

How a law answers:
    answers          raises the precision, and labels the number
    guards           refuses a number that no law can have
    decisions        compares the cdf with a level, for quantiles at atoms
    quantile         searches for a quantile between atoms
    far_cdf          bounds the tail where x is too large for the method
    arrays           lets a query take an array
    float_values     interpolates a function for ``floats``
    float_quantiles  inverts the cdf for ``floats``
    protocol         what those two ask of a law
"""
