"""Every threshold of the compiler and its tools. The runtime's are in pglb/tuning.py."""

from typing import NamedTuple

# Reading
SAMPLE_LINES = 2000  # of a file, from which its notation is told
MOST_WARNINGS = 20  # of one kind, for one file
MOST_GUESSED_INPUTS = 12  # named registers, among which the likeliest inputs are sought one by one
SHORT_CONSTANT = 16  # up to here, a constant in an expression is spelt out one by one

# Compiling
MOST_ROUNDS = 40  # of the analysis of signs, before it settles for a rougher answer
DEEPEST_LOOPS = 24  # levels of nesting that are told apart
ITERATIONS_PER_LOOP = 10  # a guess, which only has to rank inner loops above outer ones
ASSIGNMENT_ROUNDS = 4  # of swapping registers for cheaper ones
WORKING_REGISTERS = 4  # that one loop may use, if others have to be packed to make room
MOST_PENDING = 6  # sums that are left to be worked out later, and terms in each
MOST_UNGROUPED = 32  # live registers, past which they travel in groups
SAMPLE_SIZES = (10**30, 10**9, 10**4, 300, 30, 8, 3, 1)  # of the inputs from which the lengths of values are guessed
SAMPLE_WORK = 4000  # instructions that a run on them may take
SAMPLE_BITS = 4096  # and the longest number that it may make
MOST_PAIRED_SAMPLES = 6  # inputs that get sizes of their own
FORESTS_SEARCHED = 200  # for a way to get at a value that makes no long tree
LISTED_PAIRS = 6  # at the top of a listing
PACKING_ROUNDS = 3  # over the whole program, each of which learns from the last how its loops like their values
LONGEST_SHUTTLE = 200  # nodes in a loop that is copied so that its values can shuttle
MOST_COPIES = 6  # of such a loop
LONGEST_POLISHED = 40_000  # nodes, past which the passes on registers would take too long
LOOK_AHEAD = 40  # nodes that a rewrite, or the choice of what to unpack, looks along

# Verifying
FIRST_INPUTS = 4  # that are run before a proof is looked for
INPUTS_AFTER_PROOF = 2  # random ones that are run even so
SMALL_INPUTS = 200  # that are tried in order where there is no proof, before any large ones
LEAST_VERIFYING = 1_500_000  # units of work, however short the timeout is
TEST_WORK = 200_000  # for one run of a source
GIVEN_TEST_WORK = 20_000_000  # and on an input that the user has given
TEST_SET_UP = 1000  # that a run counts for, however short it is
CONDITION_WORK = 2_000_000  # on finding the cases in which the condition of --given holds

# Marking
MARK_SECONDS = 3.0  # for each answer, unless a limit is given
GRACE_SECONDS = 3.0  # past that, after which its worker is ended
SCREENING_INPUTS = 12  # that an answer is run on under another convention, before a proof is tried
MOST_CONVENTIONS = 200  # that are tried for one answer

# Profiles and traces
PROFILED_LINES = 1000  # that one run counts
SHOWN_LINE = 100  # characters of a line, in a profile
PAGE_MOVES_BYTES = 3_000_000  # of a page, for its moves
PAGE_TEXT_BYTES = 300_000  # and for each of its three listings
PAGE_MOVES = 30_000  # and the most of them
PAGE_ROUTINE_MOVES = 300  # that are kept of the inside of one stretch of packing
PAGE_CELLS = 30  # of a tape, on each side of the head
PAGE_JUMPS = 10_000  # in one listing, whose targets are shown
PAGE_MARKS = 200  # lines of compiled code that are marked for one statement
PAGE_COMPILED_NODES = 5000  # in a source that is compiled only to be shown beside its own run
PAGE_CHARACTERS = 1000  # of a state
PAGE_WORK = 3_000_000  # for gathering them
PAGE_DIGITS = 60  # of a number on a page

LARGEST_DRAWING = 300  # actions, past which Graphviz takes too long for a notebook

# Explaining
MERGING_SECONDS = 0.5  # past its timeout, that an explanation may take to join its cases

# Certificates and lists
CHECK_SECONDS = 4.0  # after which a certificate is left undecided, unless it is given more
FASTEST_CHECK = 5_000_000  # moves a second. No machine reaches it, so a check that needs more is given up at once
BATCH_SECONDS = 10.0  # for each program of a list, unless a limit is given
BATCH_HEAD_START = 3_000_000  # work on the search that comes first, since a list is there to be decided
BEAVER_HEAD_START = 500_000  # the same for one run in a notation of beaver hunters, whose programs seldom halt
LONGEST_TASK = 16  # programs that go to a worker together
LINES_PER_LONGER_TASK = 500  # that are read before tasks grow by one, so that a short list is spread evenly
TASKS_AHEAD = 200  # for each worker, of the oldest one that is not finished
CONNECT_SECONDS = 10  # to reach a scheduler
WATCH_SECONDS = 0.5  # between looks at whether it is still there

# Benchmarking
LONGEST_COST = 60  # characters of a cost formula, past which only its leading term is given
COST_WORK = 200_000  # for finding one
BENCH_SIZES = (1, 3, 10, 30, 100, 300, 1000)  # the default inputs
BENCH_WORK = 1_500_000  # within which their rows should all be done
QUICK_WORK = 60_000  # once a run of the source takes more, the default inputs end too
PLOTTED_PROGRAMS = 30  # that get a column of their own in a suite's plot


class Patience(NamedTuple):
    """What one row of a bench may spend on its side figures."""

    exact_steps: int  # up to which every state is looked at for the peak
    watching_work: int  # on looking at states
    literal_steps: int  # past which the literal engine is not tried
    literal_seconds: float  # that it is given


PATIENT = Patience(10_000, 500_000, 1_000_000, 1.0)  # on inputs that the user has given
HASTY = Patience(600, 30_000, 15_000, 0.015)  # on others

# The terminal
QUIET_SECONDS = 1.0  # before progress is shown
PROGRESS_SECONDS = 0.25  # between its updates
COMPILE_SECONDS = 2.0  # before a compile shows its progress
HINT_SECONDS = 3.0  # before a run says that the extra `native` would help
LONGEST_SHOWN = 300  # digits of a stopped run's register, past which only its ends are shown
UNREAD_SECONDS = 1.0  # that a trace whose reader has gone may run on, to find its exit code

# Saying why a run is slow
SHOWN_LOOPS = 10
SHOWN_CASES = 4  # of one iteration
LOOPS_WORK = 1_500_000  # on counting the loops of a run that did not end
SHOWN_FRAMES = 8  # of a stack of calls, the innermost
