"""When the accelerator changes gear. No result depends on any of it."""

from typing import NamedTuple


class Tuning(NamedTuple):
    window: int = 16  # moves between looks at the history, at first
    stint: int = 400  # moves interpreted without learning anything, before compiled code gets a go
    fewest_turns: int = 3  # a shorter run of a stride is left as steps, to keep outer loops simple
    moves_before_nesting: int = 150
    python_after: float = 0.008  # seconds
    native_after: float = 0.25
    compile_share: float = 0.3  # the most of a run's time that goes on compiling
    most_compiled_share: int = 30  # time in compiled code, for each unit of time spent looking for loops
    batch: float = 0.04  # seconds in compiled code between looks at the clock
