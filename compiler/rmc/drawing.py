"""A program's thread as a picture, with the source's labels."""

from __future__ import annotations

import shutil
import subprocess
from dataclasses import dataclass

from pglb.errors import expect
from pglb.sequences.sequence import InstructionSequence
from pglb.text.display import as_html
from pglb.threads.extraction import extract
from pglb.threads.minimal import minimise
from pglb.threads.rendering import as_dot
from pglb.threads.thread import Thread
from rmc import tuning
from rmc.backend.lowering import lower
from rmc.backend.pipeline import Compiled
from rmc.program import Program
from rmc.running.launch import as_read


@dataclass(frozen=True, repr=False, eq=False)
class Drawing:
    """`dot` is text for Graphviz. A notebook shows the picture if Graphviz is installed, and else the equations."""

    thread: Thread
    dot: str

    def __str__(self) -> str:
        return self.dot

    def __repr__(self) -> str:
        return f"<Drawing of {len(self.thread):,} action(s)>"

    def _repr_html_(self) -> str:
        if (graphviz := shutil.which("dot")) and len(self.thread) <= tuning.LARGEST_DRAWING:
            drawn = subprocess.run([graphviz, "-Tsvg"], input=self.dot.encode(), capture_output=True).stdout.decode()
            if "<svg" in drawn:
                return drawn[drawn.index("<svg") :]
        return as_html(str(self.thread))


def draw(program: Program | InstructionSequence | Compiled | Thread) -> Drawing:
    """The minimal thread, as `rmc thread --format dot` draws it."""
    expect(program, Program | InstructionSequence | Compiled | Thread, "draw takes a program, a sequence or a thread")
    thread, labels = (program, {}) if isinstance(program, Thread) else labelled_thread(as_read(program, "draw"))
    return Drawing(minimal := minimise(thread), as_dot(minimal, carried_over(labels, thread, minimal)))


def labelled_thread(program: Program | InstructionSequence) -> tuple[Thread, dict[int, str]]:
    """A sequence's thread is the paper's. A register program ends as its own notation has it."""
    if isinstance(program, InstructionSequence):
        return extract(program), {}
    (thread, sources), spans = lower(program), program.machine.spans
    wanted = {spans[node][0]: label for node, label in program.labels.items() if 0 <= node < len(spans)}
    # Nodes are numbered depth first, so the first that comes from a statement is where it is entered.
    places = [(node, sources[origin][0]) for node, origin in enumerate(thread.origins) if origin >= 0]
    return thread, {node: wanted.pop(span) for node, span in places if span in wanted}


def carried_over(labels: dict[int, str], thread: Thread, other: Thread) -> dict[int, str]:
    """The labels of the other thread's nodes, as far as the two act alike."""
    found: dict[int, dict[str, None]] = {}
    pairs = [(thread.start, other.start)] if labels else []
    seen = set(pairs)
    for mine, theirs in pairs:  # which grows
        if min(mine, theirs) >= 0 and thread.actions[mine] == other.actions[theirs]:
            if mine in labels:
                found.setdefault(theirs, {})[labels[mine]] = None
            following = [(thread.after(mine, reply), other.after(theirs, reply)) for reply in (True, False)]
            pairs += [pair for pair in dict.fromkeys(following) if pair not in seen]
            seen.update(following)
    return {node: ", ".join(names) for node, names in found.items()}
