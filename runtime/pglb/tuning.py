"""Every threshold of the runtime. They decide how soon a result comes, and never what it is.

Work is in the units of numbers/effort.py. No threshold is in seconds. Some serve several purposes, at times scaled.
"""

from math import inf
from typing import NamedTuple


class Tuning(NamedTuple):
    # Sizes that serve throughout

    # Work between polls, at which a run looks at its limits. It also sizes batches, and prices the setting up of a
    # recurrence, a question to the solver, or the search for reply D.
    poll_work: int = 20_000
    # Work that a person notices. It also sizes the larger budgets, and caps a loop's credit and a recording's moves.
    long_run: int = 1_000_000
    bits_per_work: int = 4096  # each so many bits in a number add one unit to an operation; more than this is long
    word_bits: int = 64  # bits in a short number, which is not kept factored; also a tally's first digit width
    # The most entries in a cache, and of things done in bulk: trial divisors, remainders, the plain stepper's moves
    # between polls, and iterations in a geometric block before its growth is checked against the limit on numbers.
    table_size: int = 4096
    # Tries before a search gives up or changes course: visits to an edge, samples, shifts, eliminations, disagreements,
    # growths of an invariant. Also compiled operations per unit of work; and in the report on a run's loops, a factor
    # on its work, and the leaps from which an outermost loop counts as not summarised.
    patience: int = 40

    # Interpreting

    # Moves between studies of the history, at first. Also a small number of general use: the work of an operation that
    # is not measured, and a limit or factor on periods, rotations, products, and the sizes of compiled code.
    window: int = 16
    # The most that the window grows to while nothing is learnt. Also the moves that suffice to see a loop: in a dry
    # run, in the history that is kept, before a later attempt at an invariant, and in the report on a run's loops.
    longest_window: int = 2048
    # Moves with nothing learnt, after which compiled code gets a turn. Also the tries at entering that code, and the
    # moves between pauses in the search for reply D, at first.
    profiling_moves: int = 400
    moves_per_node: int = 4  # further such moves for each node reached, so that a long iteration is seen twice

    # Finding loops
    fewest_iterations: int = 3  # a shorter run of a stride is left as steps, to keep outer loops simple
    fewest_written_iterations: int = 1  # but a loop of the flow graph is always taken, so that paths round it repeat
    # Iterations that make a summary good enough, and that a path must last to be worth a second attempt at a proof.
    # Also the length of a recurrence's trial run, and the most by which a guessed count is corrected.
    fewest_counted_iterations: int = 12
    # Up to this value, a variable of a pair that is counted down step by step is fixed. Also the moves with nothing
    # learnt that end a narrow scout's watch, and the iterations up to which a minor loop goes unreported.
    small_number: int = 100
    moves_before_nesting: int = 150  # until then, only strides are learnt, which spares a short run some imports
    most_candidates: int = 4  # periods or loop heads that one study tries; a path that divides must run more often
    # Moves in the longest path that is followed on the off chance. Also a middling number of general use: ticks that
    # show a routine to be useful, returns to a loop with no closed form, the size of a formula for a loop's effect,
    # rounds of Pollard's rho for each gcd, and the work of entering a lifted graph.
    long_path: int = 64
    longest_path: float = inf  # moves in the longest path that the learner studies
    most_sites: int = 12  # loops kept at one edge, or for one shape of path; cut points at one pair of nodes
    first_credit: int = 200  # tries that a new loop may waste; also the most that first_invariant_work is scaled by
    first_budget: int = 20_000  # work on proofs that do not pay, to begin with; each move earns one more
    # Work on one attempt at a proof: for a summary, times the sightings of its path; for `verify`, in its first round.
    # Also the most terms in one step of algebra.
    proof_work: int = 600_000

    # Loops that grow geometrically
    geometric_bits: float = 2048  # once a register is longer, such loops are looked for and taken in blocks
    # Iterations in a short block, such as the first; each later one is up to twice the last. Also a bound on the steps
    # of a spelling, and the slack in bits when a dry run tests for polynomial growth.
    first_block: int = 256

    # Compiling
    compile_price: float = 32  # work that compiles one edge to Python
    native_after: float = 100_000  # work in Python, that pays for loading LLVM
    native_speed_up: int = 64  # how many times faster machine code is taken to be than Python
    compiled_share: int = 64  # the most work in compiled Python, for each unit spent looking for loops
    python_bits: int = 256  # the length up to which Python's integers beat GMP's; so many bits count as one degree
    largest_routine: int = 4000  # edges for LLVM, which cannot be interrupted; Python gets `window` times as many
    small_graph: int = 300  # nodes in a graph or neighbourhood that is compiled whole; the size of a cheap routine
    deepest_inlining: int = 16  # tests that one block may nest
    copied_operations: int = 48  # operations that may be written again, to spare a jump where two paths join
    machine_registers: int = 16  # LLVM's time grows with variables times branches, so the rest stay in memory
    most_compiled_terms: int = 150  # terms in a polynomial of a compiled summary, since each nests its Python deeper

    # Raising loops to arithmetic
    largest_counted_divisor: int = 16  # the largest divisor that is a row of decrements, and needs no register

    # Running on symbols
    sample_trials: int = 200  # random points that are tried before the solver is asked for one
    solver_work: int = 3_000_000  # work on one question, in z3's own units
    solver_degree: int = 6  # the highest degree that z3 is asked about; also variables made large in sample points
    most_residues: int = 128  # the largest modulus by whose remainders a variable is split into cases
    # Splits into cases along one path, before a loop counts as having no closed form, or a proof of agreement gives
    # up. Also a narrow scout's longest path; a quarter as many disagreements let `verify` accept a looser pattern.
    most_questions: int = 24
    shown_questions: int = 3  # splits at one node that an incomplete explanation shows; more suggest an open loop
    most_combined_facts: int = 3  # facts that are added up to show that a polynomial is not negative

    # Proving that a run never ends
    search_share: float = 0.07  # the search's work, as a fraction of the run's
    # Work on the first attempt at an inductive invariant; later ones get more. The search may also do so much in each
    # turn before it heeds the run's limits.
    first_invariant_work: int = 150_000

    # Encodings of a user's own
    small_states: int = 300  # a derivation is checked on all states up to this, and on a like number of random ones
    largest_exponential: int = 6000  # the largest state that a check gives to a Python method that grows like exp2

    # Showing
    shown_characters: int = 300  # characters in a repr; a third of them may be one number's digits
    shown_lines: int = 60  # lines of a text in a notebook

    @property
    def slow_bits(self) -> int:
        """The length of a number from which a few operations are a poll's worth of work."""
        return self.bits_per_work * self.word_bits

    def quiet_moves(self, nodes: int) -> int:
        """The moves with nothing learnt, after which a run over so many nodes is taken to have shown its loops."""
        return self.profiling_moves + self.moves_per_node * nodes


TUNING = Tuning()
# A trace looks for loops often, and shows every step of one with fewer than eight iterations.
OBSERVING = Tuning(window=4, longest_window=4, fewest_iterations=8, fewest_written_iterations=8, moves_before_nesting=0)
# A certificate has no move for a block of geometric iterations.
RECORDING = Tuning(geometric_bits=inf)
# A proof for all inputs needs every loop, however few iterations it has on a sample.
SCOUTING = Tuning(moves_before_nesting=0, first_budget=10 * TUNING.long_run)
