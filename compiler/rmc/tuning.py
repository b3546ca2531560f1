"""Every threshold of the compiler and its tools. The runtime's are in pglb/tuning.py.

*Work* is effort that is counted and not timed, in units of about one interpreted edge; see pglb/numbers/effort.py.
"""

from typing import NamedTuple

# Reading
SAMPLE_LINES = 2000  # lines of a file from which its notation is told
MOST_WARNINGS = 20  # warnings of one kind, for one file
MOST_GUESSED_INPUTS = 12  # named registers that are chosen as inputs one by one; the rest are taken together
SHORT_CONSTANT = 16  # the largest constant in an expression that is spelt out one by one

# Compiling
MOST_ROUNDS = 40  # rounds of an analysis of signs or liveness, before it settles for a rougher answer
DEEPEST_LOOPS = 24  # levels of nesting that are told apart
ITERATIONS_PER_LOOP = 10  # a guess, which only has to rank inner loops above outer ones
ASSIGNMENT_ROUNDS = 4  # rounds of swapping registers for cheaper ones
WORKING_REGISTERS = 4  # registers that one loop may use, if others have to be packed to make room
MOST_PENDING = 6  # sums that may be left to be worked out later, and the terms that each may have
MOST_UNGROUPED = 32  # with more live registers than this, they are packed in groups
SAMPLE_SIZES = (10**30, 10**9, 10**4, 300, 30, 8, 3, 1)  # inputs of the sample runs that guess the lengths of values
SAMPLE_WORK = 4000  # instructions that a sample run may take
SAMPLE_BITS = 4096  # bits of the longest number that a sample run may make
MOST_PAIRED_SAMPLES = 6  # inputs that get sizes of their own in a sample run
FORESTS_SEARCHED = 200  # arrangements of pairs that are tried, to get at a value without making a long tree
LISTED_PAIRS = 6  # pairs that are named at the top of a listing
PACKING_ROUNDS = 3  # passes over the whole program; each learns from the last how its loops want their values packed
LONGEST_SHUTTLE = 200  # nodes in a loop that is copied so that its values can shuttle
MOST_COPIES = 6  # copies of such a loop
LONGEST_POLISHED = 40_000  # with more nodes than this, the passes on registers would take too long
LOOK_AHEAD = 40  # nodes that a rewrite, or the choice of what to unpack, looks along

# Verifying
FIRST_INPUTS = 4  # inputs that are tested before a proof is looked for
INPUTS_AFTER_PROOF = 2  # random inputs that are tested even after a proof
SMALL_INPUTS = 200  # small inputs that are tested in order where there is no proof, before any large ones
LEAST_VERIFYING = 1_500_000  # work that a comparison is allowed, however short the timeout is
TEST_WORK = 200_000  # work for one test run of a source
GIVEN_TEST_WORK = 20_000_000  # work for a test run on an input that the user has given
TEST_SET_UP = 1000  # work that each test run is charged, however short it is
CONDITION_WORK = 2_000_000  # work on finding the cases in which the condition of --given holds

# Marking
MARK_SECONDS = 3.0  # the time for each answer, unless a limit is given
GRACE_SECONDS = 3.0  # the time past an answer's limit after which its worker is ended
SCREENING_INPUTS = 12  # inputs that an answer is run on under another convention, before a proof is tried
MOST_CONVENTIONS = 200  # conventions that are tried for one answer

# Profiles and traces
PROFILED_LINES = 1000  # lines whose steps are counted in one run; more lines take more runs
SHOWN_LINE = 100  # characters of a line, in a profile
SHOWN_FRAMES = 8  # the innermost frames of a call stack that are shown
PAGE_MOVES_BYTES = 3_000_000  # the room for the moves on a trace's HTML page
PAGE_TEXT_BYTES = 300_000  # the room for each of the page's three listings
PAGE_MOVES = 30_000  # moves on a page
PAGE_ROUTINE_MOVES = 300  # moves that are kept of the inside of one stretch of packing
PAGE_CELLS = 30  # cells of a tape that are shown on each side of the head; TAPE_REACH in page.js must be 1 more
PAGE_JUMPS = 10_000  # jumps in one listing whose targets are shown
PAGE_MARKS = 200  # lines of compiled code that are marked for one statement
PAGE_COMPILED_NODES = 5000  # nodes in the largest source that is compiled only to be shown beside its own run
PAGE_CHARACTERS = 1000  # characters of a state, or of a line in a listing
PAGE_WORK = 3_000_000  # work on replaying a run to gather its moves
PAGE_DIGITS = 60  # digits of a number on a page

LARGEST_DRAWING = 300  # with more actions than this, Graphviz takes too long for a notebook

# Explaining
MERGING_SECONDS = 0.5  # the time past its timeout that an explanation may take to join its cases

# Certificates and lists
CHECK_SECONDS = 4.0  # the time after which a certificate is left undecided, unless it is given more
FASTEST_CHECK = 5_000_000  # moves a second. No machine reaches it, so a check that needs more is given up at once
BATCH_SECONDS = 10.0  # the time for each program of a list, unless a limit is given
BATCH_HEAD_START = 3_000_000  # work that the search for reply D may do ahead of its share, in a list
BEAVER_HEAD_START = 500_000  # the same for one run in a notation of beaver hunters, whose programs seldom halt
LONGEST_TASK = 16  # programs that go to a worker together
LINES_PER_LONGER_TASK = 500  # entries read before tasks grow by one, so that a short list is spread evenly
TASKS_AHEAD = 200  # tasks for each worker that may be submitted before the oldest must be waited for
CONNECT_SECONDS = 10  # the time allowed to reach a scheduler
WATCH_SECONDS = 0.5  # the time between checks that the scheduler is still there

# Benchmarking
LONGEST_COST = 60  # characters of a cost formula, past which only its leading term is given
COST_WORK = 200_000  # work on finding one cost formula
BENCH_SIZES = (1, 3, 10, 30, 100, 300, 1000)  # the default inputs
BENCH_WORK = 1_500_000  # work within which one program's rows on the default inputs should all be done
QUICK_WORK = 60_000  # the default inputs also end once a run of the source takes more work than this
PLOTTED_PROGRAMS = 30  # with more programs than this, the columns of a suite's plot get no labels


class Patience(NamedTuple):
    """What one row of a bench may spend on its side figures."""

    exact_steps: int  # in a run of up to this many steps, every state is looked at for the peak
    watching_work: int  # work on looking at states
    literal_steps: int  # with more steps than this, the literal engine is not tried
    literal_seconds: float  # the time that the literal engine is given


PATIENT = Patience(10_000, 500_000, 1_000_000, 1.0)  # for inputs that the user has given
HASTY = Patience(600, 30_000, 15_000, 0.015)  # for the default inputs, and those of a `bench:` line

# The terminal
QUIET_SECONDS = 1.0  # the time before a run shows its progress
PROGRESS_SECONDS = 0.25  # the time between updates of the progress
COMPILE_SECONDS = 2.0  # the time before work with no steps, such as compiling, shows its progress
HINT_SECONDS = 3.0  # the time before a run says that the extra `native` would help
LONGEST_SHOWN = 300  # digits of a stopped run's register, past which only its ends are shown
UNREAD_SECONDS = 1.0  # the time that a trace whose reader has gone may run on, to find its exit code

# Saying why a run is slow
SHOWN_LOOPS = 10
SHOWN_CASES = 4  # cases of one iteration that are described
LOOPS_WORK = 1_500_000  # work on counting the loops of a run that did not end
