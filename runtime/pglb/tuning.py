"""Every threshold of the runtime. They decide how soon a result comes, and never what it is.

Work is in the units of numbers/effort.py. No threshold is in seconds.
"""

from math import inf
from typing import NamedTuple


class Tuning(NamedTuple):
    # Sizes that serve throughout
    poll_work: int = 20_000  # between polls, at which a run looks at its limits
    long_run: int = 1_000_000  # work that a person notices
    bits_per_work: int = 4096  # of length in its numbers, that make an operation cost one unit more
    word_bits: int = 64  # in a number that is short
    table_size: int = 4096  # entries in anything that is kept or tried in bulk
    patience: int = 40  # times that a step is repeated in hope: a visit, a shift, an elimination, a growth

    # Interpreting
    window: int = 16  # moves between studies of the history, at first
    longest_window: int = 2048  # the most that it grows to while nothing is learnt; also how far a dry run looks
    profiling_moves: int = 400  # moves with nothing learnt, after which compiled code gets a turn
    moves_per_node: int = 4  # and these for each node that has been reached, so that a long iteration is seen twice

    # Finding loops
    fewest_iterations: int = 3  # a shorter run of a stride is left as steps, to keep outer loops simple
    fewest_written_iterations: int = 1  # but a loop of the flow graph is always taken, so that paths round it repeat
    fewest_counted_iterations: int = 12  # that a path must go on for, to be worth more than one attempt at a proof
    small_number: int = 100  # up to here, a variable of a pair that is counted down step by step is fixed
    moves_before_nesting: int = 150  # until then, only strides are learnt, which spares a short run some imports
    most_candidates: int = 4  # that one study follows up: periods, or places for an iteration to begin
    long_path: int = 64  # moves in the longest path that is followed on the off chance
    longest_path: float = inf  # and in one that is studied at all
    most_sites: int = 12  # loops that are kept at one edge
    first_credit: int = 200  # tries that a new loop may waste before it is dropped
    first_budget: int = 20_000  # work on proofs that do not pay, to begin with; each move earns one more
    proof_work: int = 600_000  # on one attempt at a proof, for each time that its path was seen

    # Loops that grow geometrically
    geometric_bits: float = 2048  # length of a register, from which they are looked for and taken in blocks
    first_block: int = 256  # iterations; each later block is up to twice the last

    # Compiling
    compile_price: float = 32  # work that compiles one edge to Python
    native_after: float = 100_000  # work in Python, that pays for loading LLVM
    native_speed_up: int = 64  # of machine code over Python
    compiled_share: int = 64  # work in compiled code, for each unit spent looking for loops
    python_bits: int = 256  # up to which Python's own integers are quicker than GMP's
    largest_routine: int = 4000  # edges for LLVM, which cannot be interrupted. Python may get sixteen times as many
    small_graph: int = 300  # nodes in a graph that is compiled whole
    deepest_inlining: int = 16  # tests that one block may nest
    copied_operations: int = 48  # that may be written again, to spare a jump where two ways join
    machine_registers: int = 16  # LLVM's time grows with variables times branches, so the rest stay in memory
    most_compiled_terms: int = 150  # in a polynomial of a compiled summary, since each nests its Python deeper

    # Raising loops to arithmetic
    largest_counted_divisor: int = 16  # that is a row of decrements, and needs no register

    # Running on symbols
    sample_trials: int = 200  # random points that are tried before the solver is asked for one
    solver_work: int = 3_000_000  # for one question, in z3's own units
    solver_degree: int = 6  # of the polynomials that it is asked about
    most_residues: int = 128  # into which a variable is split
    most_questions: int = 24  # in a row, before a loop counts as having no closed form, or two programs as apart
    shown_questions: int = 3  # at one node, in the cases that an incomplete explanation gives
    most_combined_facts: int = 3  # that are added up to show that a polynomial is not negative

    # Proving that a run never ends
    search_share: float = 0.07  # of a run's work
    first_invariant_work: int = 150_000  # on one attempt at an inductive invariant; later attempts get more

    # Encodings of a user's own
    small_states: int = 300  # that a derivation is checked on, all of them
    largest_exponential: int = 6000  # state that a check gives to a method like exp2, if that is written in Python

    # Showing
    shown_characters: int = 300  # of a repr; a third of them may be one number's digits
    shown_lines: int = 60  # of a text in a notebook

    @property
    def slow_bits(self) -> int:
        """The length of a number from which a few operations are a poll's worth of work."""
        return self.bits_per_work * self.word_bits

    def quiet_moves(self, nodes: int) -> int:
        """With nothing learnt, after which a run over so many nodes has shown its loops."""
        return self.profiling_moves + self.moves_per_node * nodes


TUNING = Tuning()
# A trace looks for loops often, and shows every step of one with fewer than eight iterations.
OBSERVING = Tuning(window=4, longest_window=4, fewest_iterations=8, fewest_written_iterations=8, moves_before_nesting=0)
# A certificate has no move for a block of geometric iterations.
RECORDING = Tuning(geometric_bits=inf)
# A proof for all inputs needs every loop, however few iterations it has on a sample.
SCOUTING = Tuning(moves_before_nesting=0, first_budget=10 * TUNING.long_run)
