"""A process that marks answers. It is sent a task and then paths, as pickles, and prints rows as lines of JSON."""

import faulthandler
import json
import pickle
import sys
from contextlib import suppress

from pglb.errors import TooLargeError
from rmc import tuning
from rmc.marking.answers import rows_for, unreadable
from rmc.marking.exercise import Exercise

_LONGEST_WAIT = 10**6  # in seconds; every system's timer can hold this much


def main() -> None:
    exercise = Exercise(pickle.load(sys.stdin.buffer))
    with suppress(EOFError):
        while True:
            print(flush=True)  # an empty line says that it is ready for an answer
            path = pickle.load(sys.stdin.buffer)
            # This timer ends the process even in the middle of parsing, or of one long multiplication.
            seconds = min(exercise.task.timeout + tuning.GRACE_SECONDS, _LONGEST_WAIT)
            faulthandler.dump_traceback_later(seconds, exit=True)
            try:
                for row in rows_for(path, exercise):
                    print(json.dumps(row), flush=True)
            except (TooLargeError, MemoryError) as error:
                print(json.dumps(unreadable(path, str(error) or "out of memory")), flush=True)
            faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    main()
