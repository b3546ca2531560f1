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
    """A thread, and its text for Graphviz. A notebook shows the picture if it can, and else the thread's equations."""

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
    """Draw the program's minimal thread, as `rmc thread --format dot` does."""
    expect(program, Program | InstructionSequence | Compiled | Thread, "draw takes a program, a sequence or a thread")
    thread, labels = (program, {}) if isinstance(program, Thread) else labelled_thread(as_read(program, "draw"))
    minimal = minimise(thread)
    return Drawing(minimal, as_dot(minimal, carried_over(labels, thread, minimal)))


def labelled_thread(program: Program | InstructionSequence) -> tuple[Thread, dict[int, str]]:
    """Return the program's thread, and the source's label for each node at which a labelled statement begins.

    A sequence has the thread that the paper extracts, and no labels. A source's thread also has the actions that
    decide its reply, such as RML's final test of r1.
    """
    if isinstance(program, InstructionSequence):
        return extract(program), {}
    thread, sources = lower(program)
    spans = program.machine.spans
    # A statement is known by the span of its first edge.
    unplaced = {spans[node][0]: label for node, label in program.labels.items() if 0 <= node < len(spans)}
    labels = {}
    # Nodes are numbered depth first, so the first that comes from a statement is where it is entered.
    for node, origin in enumerate(thread.origins):
        if origin >= 0:  # a negative origin has no place in the source
            span, _ = sources[origin]
            if span in unplaced:
                labels[node] = unplaced.pop(span)
    return thread, labels


def carried_over(labels: dict[int, str], thread: Thread, other: Thread) -> dict[int, str]:
    """Given labels for the nodes of `thread`, return labels for the matching nodes of `other`.

    The two are followed in step for as long as they act alike. A node that matches several gets all their labels.
    """
    found: dict[int, list[str]] = {}
    pairs = [(thread.start, other.start)] if labels else []
    seen = set(pairs)
    for mine, theirs in pairs:  # a worklist: it grows as we go
        has_ended = mine < 0 or theirs < 0  # a negative state is an end, and has no action
        if not has_ended and thread.actions[mine] == other.actions[theirs]:
            if mine in labels:
                found.setdefault(theirs, []).append(labels[mine])
            following = [(thread.after(mine, reply), other.after(theirs, reply)) for reply in (True, False)]
            pairs += [pair for pair in dict.fromkeys(following) if pair not in seen]
            seen.update(following)
    return {node: ", ".join(dict.fromkeys(names)) for node, names in found.items()}  # each label once, in order
