"""The sizes past which symlindley refuses at once, or takes another way.

Each has its own row in ``docs/accuracy.md``, which ``tests/test_limits.py`` holds it against.
"""

from symlindley.errors import LimitExceededError

DIGITS = 10_000
DEGREE = 250
BETA_DEGREE = 5_000  # a + b − 1 for whole a and b; past DEGREE its cdf is not written out
PHASES = 10_000  # of an Erlang, mixed Erlang or hyperexponential law
MATRIX_PHASES = 1_000  # of PhaseType
PIECES = 1_000  # of the formula of FromCDF
PARTS = 10_000  # values of Discrete, parts of Mixture
SAMPLE = 2_000_000  # values of Empirical
SAMPLE_BYTES = 200_000_000  # of its file
EXACT_SAMPLE = 6  # distinct values at p = 1; past them a grid gives the cdf,
SAMPLE_STEPS = 25  # unless the largest is at most this many steps of their lattice
SAMPLE_PAIR_STEPS = 200  # the same, however few the values, if A and B are both discrete
SAMPLE_IDLE_PAIRS = 100  # of their values, for the idle period in that case
GRID_MOMENT = 12  # the order of a moment with a bound from a grid
SAMPLE_TERMS = 50  # distinct values; past them, formulas name its transform instead of listing it
CELLS = 100_000  # x/b in the M/D law
IDLE_CELLS = 400  # x/b in the M/D idle period, for 0 < p < 1
PIECEWISE_CELLS = 200  # of the lattice of a piecewise polynomial B; past these four, B is fitted
PIECEWISE_DEGREE = 60
PIECEWISE_UNKNOWNS = 420  # cells times (degree + 1)
PIECEWISE_STIFFNESS = 12_000  # unknowns times the growth exponent over one cell, about λh
PIECEWISE_IDLE = 100  # x/b in the idle period for such a B, for 0 < p < 1
SOLVED_PHASES = 5_000  # the degree of B's rational transform, at p = 1
REFLECTED_PHASES = 250  # and at p < 1, where a linear system of that size is solved
DELAY_TERMS = 400_000  # these four bound the finite sum for rational A; past them it inverts
DELAY_EXPONENT = 30_000
DELAY_WORK = 50_000_000  # terms times exponent
DELAY_DEGREE = 24
BATCH_ATOMS = 20_000  # of W up to x, where P(A = 0) > 0
MOMENT = 1_000
INTEGRAL_MOMENT = 100  # the order of a moment by Pollaczek's integral
INTEGRAL_SPANS = 10**10  # x over the longest delay, for that integral where the law has kinks
INTEGRAL_BITS = 400  # of that integral; past them it gives fewer digits than asked, and says so
QUADRATURE_INTEGRAL_BITS = 200  # the same, if a transform needs quadrature
LATTICE = 2_000  # steps from the least B − A to the greatest; past this, the integral takes over
WALK_STEPS = 2_000_000  # of the paths that give the atoms of W off such a lattice
WALK_CELLS = 2**21  # of the grids that take over the paths left
PRIORITY_CLASSES = 50
SWITCHOVER_CLASSES = 10  # each doubles the number of Kendall equations
PRIORITY_MOMENT = 100
PRIORITY_ATOM_TERMS = 500_000  # sums of two atoms, for the atoms of a priority busy period up to x
BUSY_TERMS = 50_000  # of Takács' series, for constant or Erlang B; past them it inverts
BUSY_GAMMA_TERMS = 40  # the same, for a gamma law whose shape is no short fraction
BUSY_SUMS = 300_000  # additions in the table of the sums of a discrete B
SAMPLE_BUSY_WORK = 2_000_000  # lattice steps times services, in one atom for a large sample
BUSY_PERIOD_POINTS = 20_000  # of an inversion over a whole period of B's lattice
SLOTS = 5_000  # in a cycle; also the most stock and overtime
COUNT = 100_000  # the largest value of a count: arrivals in a slot, slots of a service
SOJOURN_TERMS = 20_000_000  # slots times states, in a moment of a periodic queue's sojourn time
STATES = 1_000_000  # the largest x in a law on whole numbers
CHAIN_ENTRIES = 20_000_000  # boundary rows of a chain, times the states that they reach
CYCLE_WORK = 60_000_000  # on-slots times states, to take one law through a periodic cycle
CYCLE_ROWS = 2_800  # its on-slots plus overtime: the side of the matrices in doubles
ROW_WORK = 1_000_000_000  # the same times the rows, where each row is needed in balls
CHAIN_DEGREE = 1_000  # of the characteristic equation of a Chain, for its roots
TAIL_UNKNOWNS = 1_000  # of the geometric tail with a given threshold
SETTLED_TAIL_UNKNOWNS = 5_000  # and with an automatic one
LIGHT_STATES = 30_000  # the same at a traffic light, unless arrivals are Bernoulli
ITERATED_SLOTS = 30_000  # visited in one round of moment iteration, over all on-periods
FITTED_STATES = 4_000_000  # in its table of a fitted law or of sojourn times
FITTED_WORK = 400_000_000  # array entries that its sojourn times pass through
FIT_NODES = 1_000_000  # of quadrature in a Chebyshev fit; past them it gives fewer digits
FIT_TAIL_NODES = 3_000_000  # the same, with the blocks that carry it past the end of B
FIT_BITS = 400
FIT_STRETCHES = 2_000  # halvings in the integral for its transform
TABLE_ROWS = 100_000
SIMULATION_STEPS = 20_000_000  # every observation is kept, for quantiles
VERIFIED_DIGITS = 200  # past this, verify checks this many, and says so
NUMBER_DIGITS = 20_000  # of a numerator or denominator, so that any result can be fed back
TEXT_LENGTH = 200_000
TEXT_DEPTH = 60
SYMBOLIC_POWER = 1_000
FORMULA_TERMS = 30_000  # these three bound a formula that `evaluate` walks in mpmath
FORMULA_UNKNOWNS = 64
FORMULA_ORDER = 100
PRECISION_BITS = 2**18  # or PRECISION_GROWTH times the starting precision, if that is more
PRECISION_GROWTH = 8


def require_at_most(size: int, limit: int, what: str, remedy: str) -> None:
    """Refuse a size past its limit."""
    if size > limit:
        shown = f"{size:,}" if size < 10**15 else "over 10^15"
        raise LimitExceededError(f"{what} is {shown}, past the limit of {limit:,}. {remedy}")
