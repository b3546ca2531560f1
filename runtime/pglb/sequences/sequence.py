"""An instruction sequence, with what its file says about it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from pglb.sequences.instructions import Action, Basic, Instruction
from pglb.text.display import brief
from pglb.text.source import Span
from pglb.tuning import TUNING


def _nowhere(position: int) -> Span | None:
    return None


@dataclass(frozen=True, repr=False)
class InstructionSequence:
    """A PGLB_bt program, as `parse_sequence` makes it. `str` gives text that parses back to an equal sequence."""

    instructions: tuple[Instruction, ...]
    unit: str | None = None
    inputs: int = 1
    # Finds a position's place in the text on demand, since a million spans would cost more than the instructions.
    span_at: Callable[[int], Span | None] = field(default=_nowhere, compare=False, repr=False)
    # Where the header states the number of inputs, if it does.
    inputs_at: Span | None = field(default=None, compare=False, repr=False)

    def __len__(self) -> int:
        return len(self.instructions)

    def actions(self) -> dict[Action, int]:
        """Each basic instruction, with the position where it first stands."""
        first: dict[Action, int] = {}
        for position, instruction in enumerate(self.instructions):
            if isinstance(instruction, Basic):
                first.setdefault(instruction.action, position)
        return first

    def __str__(self) -> str:
        return self.listing((1, "") for _ in self.instructions)

    def __repr__(self) -> str:
        first = "; ".join(map(str, self.instructions[: TUNING.shown_characters]))
        return brief(f"<InstructionSequence of {len(self):,}: {first}", ">")

    def listing(self, lines: Iterable[tuple[int, str]], remarks: Iterable[str] = ()) -> str:
        """The text of a file, given each line's number of instructions and its comment."""
        fields = f" unit={self.unit}" if self.unit else ""
        header = f"// rmc:{fields} inputs={self.inputs}\n" if self.unit or self.inputs != 1 else ""
        header += "".join(f"// {remark}\n" for remark in remarks)
        return header + "".join(format_lines(self.instructions, lines))


def format_lines(instructions: Iterable[Instruction], lines: Iterable[tuple[int, str]]) -> Iterator[str]:
    """Yield the text of each line, given its number of instructions and its comment."""
    instructions = tuple(instructions)
    # A long sequence is a few objects, many times over, so each object is formatted once.
    by_id = dict(zip(map(id, instructions), instructions, strict=True))
    known = {key: str(instruction) for key, instruction in by_id.items()}
    texts = map(known.__getitem__, map(id, instructions))
    for count, comment in lines:
        code = "; ".join(islice(texts, count))
        yield f"{code:<22}  // {comment}\n" if comment else f"{code}\n"
