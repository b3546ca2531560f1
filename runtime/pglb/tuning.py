"""Every threshold of the runtime. They decide how fast a result comes, and never what it is."""

from math import inf
from typing import NamedTuple


class Tuning(NamedTuple):
    # Interpreting
    window: int = 16  # moves between looks at the history, at first
    longest_window: int = 2048  # the most that it grows to while nothing is learnt
    profiling_moves: int = 400  # moves interpreted without learning anything, before compiled code gets a turn
    moves_per_node: int = 4  # and these for each node that has been reached, so that a long turn is seen twice
    moves_after_lesson: int = 1600  # and up to these after a loop was learnt, since one often leads to another
    large_leap: int = 2**2048  # steps of one summary, past which the numbers' growth is watched
    slow_bits: int = 2**18  # length of a number from which one operation is worth a look at the clock
    steps_between_looks: int = 4096  # of the plain stepper at its limits
    moves_between_looks: int = 16  # of the checker, whose numbers may be long
    seconds_between_looks: float = 0.02  # of a thread's run at its limits
    slow_seconds: float = 1.0  # after which a run that reaches its step limit names the loop that held it up
    served_in_a_row: int = 64  # actions that the use operator serves itself, before it calls the fast engine
    serving_seconds: float = 10  # that it then waits
    transitions_between_looks: int = 2**16  # of a Turing machine, at its limits
    first_tally_bits: int = 64  # for each count of a profile
    most_tally_bits: int = 4096  # past which each count gets a run of its own, if the run ends
    longest_group: int = 200  # steps that are searched for the spelling of one Mi

    # Finding loops
    fewest_turns: int = 3  # a shorter run of a stride is left as steps, to keep outer loops simple
    fewest_written_turns: int = 1  # but a loop of the flow graph is always taken, so that paths round it repeat
    fewest_counted_turns: int = 12  # that a path must go on for, to be worth more than one attempt at a proof
    count_slack: int = 8  # how far a count may be from a polynomial that is taken as its guess
    small_number: int = 100  # up to here, a variable of a pair that is counted down step by step is fixed
    first_period_search: int = 16  # turns that are rehearsed to find a period, for each time that a path was seen
    moves_before_nesting: int = 150  # until then, only strides are learnt
    moves_before_short_loops: int = 3000  # until then, only a loop with some way to go is worth a proof
    most_periods: int = 4  # repeating stretches that one look at the history follows up
    long_path: int = 64  # moves in a path that is too dear to look at each time
    longest_path: int = 10**9  # and in one that is looked at at all
    most_rotations: int = 16  # places that are compared as the head of a path
    rehearsed_turns: int = 5  # taken on a copy of the registers, to see how they grow
    growth_bits: int = 256  # a register that gains more than this in a rehearsal is taken for no polynomial
    most_paths: int = 4096  # whose failures are remembered
    most_sites: int = 12  # loops that are kept at one edge
    summary_price: int = 4  # what trying a summary costs, in tries of a stride
    first_credit: int = 200  # tries that a new loop may waste before it is dropped
    most_credit: int = 1_000_000  # saved moves that a loop can put by
    first_budget: int = 20_000  # moves' worth of time for proofs that fail, to begin with
    moves_per_budget: int = 4  # interpreted moves that earn one more
    budget_per_second: int = 40_000  # what time in compiled code earns
    bits_per_move: int = 8192  # of length in the registers, that make a rehearsed move cost one more
    moves_per_term: int = 12  # about what a term of a summary costs to derive
    proof_terms: int = 600_000  # that one attempt may work on, for each time that its path was seen
    most_products: int = 300_000  # of terms, in one multiplication of polynomials
    terms_between_looks: int = 20_000  # at the run's limits, in the middle of algebra

    # Loops that grow geometrically
    geometric_bits: float = 2048  # length of a register, from which they are looked for and taken in blocks
    scouted_moves: int = 2000  # that are run ahead to find their turns
    most_heads: int = 6  # places that are tried as the start of a turn
    first_block: int = 256  # turns; each later block is up to twice the last
    table_size: int = 4096  # short products that are kept, by the digits that decide them
    turns_in_a_row: int = 16  # that are multiplied one by one, where halving would cost more than it saves
    turns_between_looks: int = 4096  # in a product, at the run's limits

    # Compiling
    python_after: float = 0.008  # seconds into a run, before hot code becomes Python
    native_after: float = 0.25  # and before it becomes machine code
    python_price: float = 4e-5  # seconds to compile one edge to Python
    native_price: float = 4e-4  # and to machine code
    longest_compile: float = 0.7  # seconds, since a compilation cannot be interrupted
    compile_share: float = 0.3  # the most of a run's time that goes on compiling
    most_compiled_share: int = 30  # time in compiled code, for each unit of time spent looking for loops
    patience: int = 30  # after a look that came to nothing, wait this many times as long as it took
    batch: float = 0.04  # seconds in compiled code between looks at the clock
    first_ticks: int = 256  # blocks in the first batch
    fewest_ticks: int = 16  # and in the shortest, which is also the batch on very long numbers
    worthwhile_ticks: int = 200  # a batch that ends sooner does not pay for the call
    longest_rest: int = 64  # batches that machine code sits out after repeated overflows
    small_graph: int = 300  # nodes in a graph that is compiled whole
    deepest_inlining: int = 12  # nodes in a row that are compiled as one block
    most_machine_variables: int = 16  # LLVM's time grows with variables times branches, so the rest stay in memory
    most_compiled_counts: int = 8  # inner counts of a compiled summary; each nests its Python deeper
    most_compiled_terms: int = 150  # in one of its polynomials, for the same reason
    most_compiled_inputs: int = 64  # its registers; LLVM takes seconds over a few hundred

    # Raising loops to arithmetic
    largest_counted_divisor: int = 16  # that is a row of decrements, and needs no register
    longest_raised_body: int = 64  # edges and inner loops in a loop that is read as a product

    # Running on symbols
    deep_scouting: int = 600  # moves with nothing learnt, after which a real run has shown its loops
    narrow_scouting: int = 100  # the same, where only loops such as a move or a pairing are wanted
    narrow_path: int = 24  # moves in a turn of such a loop
    most_visits: int = 40  # to one node with no question asked, before a run pauses to be generalised
    most_samples: int = 6  # of a region, each with another variable far larger than the rest
    sample_trials: int = 200  # random points that are tried before the solver is asked for one
    solver_work: int = 3_000_000  # for one question, in z3's own units
    solver_degree: int = 6  # of the polynomials that it is asked about
    shifts: int = 40  # of variables by 1, to show that a polynomial is never negative
    most_eliminations: int = 50  # of variables, after one more condition
    most_residues: int = 128  # into which a variable is split
    most_questions: int = 24  # at one node on one path, before its loop counts as having no closed form
    most_open_cases: int = 60  # that have come back to a node, before an explanation is left incomplete
    shown_questions: int = 3  # at one node, in the cases that an incomplete explanation gives
    most_variants: int = 12  # of a pair of nodes that are kept apart by their flags
    strict_questions: int = 6  # in a row, before a pattern may relate two programs' registers loosely
    lockstep_work: int = 30_000_000  # terms, after which a proof in lockstep is given up
    most_lone_tests: int = 24  # between two cut points, that the other program does not make at the same time
    most_combined_facts: int = 3  # that are added up to show that a polynomial is not negative
    most_disagreements: int = 40  # questions in a row that only one of two programs asks

    # Proving that a run never ends
    search_share: float = 0.07  # of a run's time
    eager_share: float = 4.0  # the same, for as long as a head start lasts
    first_search_price: float = 0.012  # seconds that the search's modules take to import
    search_price: float = 5e-6  # and that it needs for each node, before it can pause
    last_search: float = 0.3  # seconds that it gets where the run itself would outgrow the limits
    unbounded_search: float = 5.0  # the same, if that is in a loop with no end in sight
    certifying_grace: float = 0.2  # seconds that a certificate may take before the run's limits apply to it
    overdraft: float = 0.01  # seconds past its share, before it breaks off what it cannot pause
    moves_between_pauses: int = 200  # of its recorded run, at first
    first_recorded_moves: int = 2000  # before an attempt; each later attempt goes twice as far
    most_recorded_moves: int = 2_000_000  # that are kept, with edges in a row counted as one
    moves_before_sets: int = 3000  # where the engine has found a D, and only its certificate is wanted
    first_set_work: int = 150_000  # on one attempt at a closed set; later attempts get more
    most_set_work: int = 30_000_000  # which also bounds their memory
    most_growths: int = 30  # of one region, before it is widened whatever the cause

    # Encodings of a user's own
    small_states: int = 300  # that a derivation is checked on, all of them
    product_states: int = 200  # and of the products of powers
    largest_exponential: int = 6000  # state that a check gives to a method like exp2, if that is written in Python
    derivation_steps: int = 20_000  # that a derivation may take in a check

    # Showing
    shown_digits: int = 100  # of a number, in a repr or on a page
    shown_characters: int = 300  # of a repr
    shown_lines: int = 60  # of a text in a notebook

    # Numbers
    plain_bits: int = 64  # a product this short is multiplied out at once
    trial_divisors: int = 10_000  # factoring tries the primes below this one by one
    rho_batch: int = 128  # rounds of Pollard's rho that share one gcd


TUNING = Tuning()
# A trace looks for loops often, and shows every step of one with fewer than eight turns.
OBSERVING = Tuning(window=4, longest_window=4, fewest_turns=8, fewest_written_turns=8, moves_before_nesting=0)
# A certificate has no move for a block of geometric turns.
RECORDING = Tuning(geometric_bits=inf)
