"""Every fitted cost. `python -m benchmarks.costs` measures them again, and can rewrite this file.

The unit is an operation, which is also that of --max-cost, and so must keep its size from release to release. Changing
a cost can change which plan a job gets, and so a seed's shots. Read each as `costs.NAME` when it is used, so that the
benchmark can trace it.
"""

NANOSECONDS = 1.4  # that one core takes for an operation; only the times in messages depend on it

# Start-up.
START = 1e8  # the interpreter and the imports
NUMPY_IMPORT = 1e8
METIS_IMPORT = 2.2e8  # with NumPy

# For each operation of a circuit.
REDUCE_OP = 22.0  # making the phased graph
REWRITE_OP = 140.0  # making the program for a marginal or an expectation
RESCHEDULE_OP = 4000.0

# Finding a tree decomposition. An entry is a vertex or an edge.
OUTLINE_ENTRY = 70.0
LEVELS_ENTRY = 100.0
MIN_DEGREE_ENTRY = 200.0
DISSECTION_ENTRY = 4000.0
QUOTIENT_ENTRY = 20.0  # making the graph of the qubits
MIN_DEGREE_QUBIT = 600.0
DISSECTION_QUBIT = 8000.0

# LDL.
LDL_ENTRY = 150.0  # outside the elimination, with reducing and planning
LDL_VERTEX = 200.0  # the least that eliminating a vertex takes, whatever the order
ELIMINATION = 1.0  # for each unit of the native count
PRODUCT_BIT = 4e-4  # a bit operation within a matrix product
TAPE_BIT = 1.5e-3  # for each bit of a tape and each shot
OUTPUT_BIT = 0.06  # for each bit of each shot

# Strips of a tableau.
FOLD_OP = 4.0
STRIP_OP = 20.0  # for each folded operation and each wire, on up to 512 observables
COIN_ENTRY = 0.05  # for each coin and each bit, apart from the products that reduce them

# Following the branches of a dynamic circuit on graphs.
BRANCH = 5e5
BRANCH_OP = 60.0
BRANCH_SHOT = 200.0  # drawing a shot in one branch
BRANCH_SHOT_BIT = 5.0

# Pauli noise. These are for each unit of the native count.
FRAME_STEP = 0.7
FAULT_TABLE_STEP = 0.7
TABLEAU_STEP = 0.7
SHOT_TABLEAU_STEP = 4.0  # this one is for each entry that changes in the tableaus of 512 shots

# Near-Clifford sampling. A step is a unit of the native count.
COMPILED_OP = 50.0  # the least that compiling takes, for each operation
COMPILED_STEP = 2.4
ACTIVE_STEP = 0.7

# Exact answers under noise, and given bits.
TRELLIS_ENTRY = 1.2
WIDE_TRELLIS_ENTRY = 8.0  # with an exponent for each entry
DENSITY_ENTRY = 2.0
DENSITY_OUTCOME = 5000.0  # the small matrices at the end, for each entry of a table
DENSITY_SHOT = 25.0
MATCH_SHOT = 8.0  # comparing a shot with the given bits
MATCH_BYTE = 0.05  # for each byte of a shot, and each coin that is added to it

# Stabilizer rank.
CORE_SETUP = 2e5
CORE_VERTEX = 800.0  # factoring the graph
CORE_TERM = 1200.0  # simplifying a core, for each term
CORE_CUBE = 0.01  # and for the cube of its variables
CORE_SUM = 1.0  # for each unit of the native count
CORE_CALL = 11000.0  # handling one core in Python
CORE_AMPLITUDE = 2e4  # fixing a core's outputs
TABLE_ENTRY = 68.0
TABLE_SHOT = 200.0

# Tensor networks.
NETWORK_ORDER_VERTEX = 1000.0  # finding an order of contraction
NETWORK_VERTEX = 45.0
NETWORK_ENTRY = 32.0
PREFIX_AMPLITUDE = 1e4  # beyond the contraction, in Python

# Many queries.
QUERY = 1.5e6  # the rounds of planning, in Python
QUERY_OP = 2000.0  # planning on a light cone, for each of the circuit's operations
EXACT_STRING = 5000.0  # handling a string and its amplitude in Python

# Shots from other answers.
MARGINAL = 3e5  # planning one, in Python
REJECTION_SHOT = 200.0

# States.
DENSE_OP = 310.0
DENSE_GATE = 1.2  # for each amplitude
DENSE_PASS = 8.0  # for each amplitude
DENSE_STEP = 1.0  # these four are for each unit of the native count
SPARSE_STEP = 1.0
MPS_STEP = 1.0
MPS_DRAW_STEP = 1.0
DENSE_MEAN = 0.25  # for each amplitude, and each expectation or marginal
SPARSE_PAULI = 12.0  # for each 16 bytes of the state, and each Pauli that is not diagonal
MPS_MEAN = 0.6  # for each product of two entries
ROUNDED_STRING = 50.0  # reading an amplitude from a state in bulk
STATE_SHOT = 100.0
STATE_SHOT_BIT = 2.5
