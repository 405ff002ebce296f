"""Every constant that trades one cost against another. None can make a bound false.

Work is counted in arcs: about a nanosecond each, and `ROW_COST` for a row. The figures were set on
the graphs of `make bench`, on two cores.
"""

# Sharing out work
CALL_COST = 30_000  # Python's share of one sweep or product
WORK_A_CALL = 2**28  # a kernel cannot be interrupted, so it must return within a moment
PIECE = 2**19  # of a product: each costs several calls a step, so more would not pay
STEP_PIECE = 2**21  # of a sweep that no thread may sway: values cross one piece a sweep
MOST_PIECES = 64
LARGE = 2**20  # a component from here up is worth sharing among threads

# The order of the nodes
IN_CACHE = 2**17  # values that a core's own cache holds, so that their order hardly matters
HUB = 64  # the least out-degree of a node that is put among the hubs
MOST_PASSES = 100  # of a search in row order: a deeper graph is better searched depth first

# Sweeps
ROUGH = 1 / 4  # of each value: a better solve for a mere shape would cost sweeps and add little
FIRST_ROUND, ROUND = 2.0**-7, 1e-4  # smaller ones revisit the components, larger show less progress
SLOW_SWEEPS, SLOW_WORK = 100, 2**21  # past both, a small component is worth Python's attention
AMPLE_GAIN = 0.2  # an extrapolation that leaves so little is taken without waiting for more steps
HOT_BUDGET = 1 / 8  # of a sweep's work, for the rows whose steps stay large,
HOT_ROWS = 1 / 16  # if they are no more than this share of it

# Leaving the sweeps. The table of methods is in linear/methods.py.
FIRST_REVIEW = 14  # sweeps: sooner would be quicker to help, and more often wrong
MOST_SWEEPS = 1_000_000  # that may be projected, unless the user sets a limit
KEPT_BLOCKS = 64  # more would spare factorisations, and hold more of them in memory
LU_ENTRIES = 8_000_000  # of the largest matrix that is handed to scipy
LU_LOOK = 100  # sweeps: what it costs to find out whether the factors fit
LU_SOLVE = 25  # and what a solve with them costs
LU_START = 5e7  # the least work that is worth importing scipy for
LU_AT_ONCE = 5e8  # a dearer factorisation waits until other methods have spent as much
LU_HUBS = 1_000  # a mean degree of an entry's row past which ordering by minimum degree crawls

# Batches
LANES_LARGE = 2**19  # as LARGE, for eight vectors
LANES_SWEEPS = 300  # a component that needs more is left to each query's own methods

# The spectral radius and eigenvectors
FIRST_PRODUCTS = 40  # after which a search for ρ is reviewed, and then whenever they have doubled
LONG_SEARCH = 160  # products after which it may give way to another method:
ARNOLDI_TO_GO = 600  # Arnoldi's, if so many more are projected
SWEEPS_A_LOOK = 16  # at the ratios, which takes a product
PINNED_COST = 6  # times the products of Lanczos, for a whole eigenvector without factors
PATIENCE = 10_000  # products for any one search or solve
ARNOLDI_VECTORS = 5, 9, 25  # if memory is short; on a large graph; on a small one
ARNOLDI_BYTES = 2**24  # orthogonalising against a larger basis costs more than it saves
LANCZOS_BYTES, LANCZOS_VECTORS = 2**27, 10  # kept, whichever is more: each saves a product
PRUNING_STEPS = 32  # enough to part components whose radii differ by a thousandth
SHIFTS = 200  # of inverse iteration: bisection over the range of doubles takes sixty
WALKS_BACK = 8  # passes that look for a pin; a poor one is moved later
FAINT = 1e-7  # of the largest out-weight: rounding can hide a smaller ρ from Arnoldi
TWINS = 1e-9  # radii this near are to blame if there is no proof
ASK_AFTER = 48, 4_096  # sweeps after which ρ is bounded, briefly and then in earnest

# Ties
NEARBY_NODES = 1 << 16  # more are not worth a search of their own rows alone
NEARBY_SHARE, NEARBY_ARCS = 1 / 8, (1 << 16, 1 << 22)  # past that, one pass over all is cheaper
ALIKE = 1e-5  # of a score: the bounds would not part any two small ones
COLOURING_PASSES, COLOURING_LEAST = 16, 1 << 29  # the budget: so many passes, or about a second
COLOURING_NODE, COLOURING_ROUND = 64, 5 * CALL_COST  # what each costs beside the arcs
MERGING_ROUNDS = 4
SUCCESSORS_IN_MEMORY = 1 << 22  # arcs: more go to a file
