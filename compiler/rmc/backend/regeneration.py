"""Writing a program's loops anew, from the arithmetic that they perform.

arithmetic/flow.py reads the loops as arithmetic, and arithmetic/selection.py turns that into instructions on any number
of *values*. allocation/sampling.py guesses how long those are, and allocation/packing.py fits them into six registers.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pglb.arithmetic.operations import ZERO
from pglb.numbers.integers import pair_all, unpair
from pglb.text.source import Span
from pglb.threads.thread import Thread
from rmc import tuning
from rmc.backend.allocation.forests import Lengths, Tree, leaves
from rmc.backend.allocation.packing import Piece, Places, Round, pack
from rmc.backend.allocation.sampling import estimate
from rmc.backend.analysis.facts import Facts
from rmc.backend.arithmetic.flow import Flow
from rmc.backend.arithmetic.instructions import Node, Pair, Rename
from rmc.backend.arithmetic.pending import lone_value
from rmc.backend.arithmetic.selection import select
from rmc.backend.builder import UNPAIRING
from rmc.program import REGISTERS


class View(NamedTuple):
    """How to read the source's registers off the six, just before an instruction on values begins."""

    names: Sequence[str]
    node: Node
    places: Places

    def read(self, registers: Mapping[str, int]) -> dict[str, int]:
        """Return the number in each of the source's registers that is live, and not hidden in a closed group."""
        numbers: dict[Tree, int] = {}
        pending = [(tree, registers[register]) for tree, register in self.places.items()]
        for tree, number in pending:  # a worklist: each pair adds its halves
            numbers[tree] = number
            if isinstance(tree, tuple):
                pending += zip(tree, unpair(number), strict=True)
        forms = self.node.forms
        live = [(index, name) for index, name in enumerate(self.names) if self.node.needed >> index & 1]
        # Groups are numbered after the registers. A register with no form is 0, unless it may be in one of them.
        has_groups = max(forms, default=0) >= len(self.names)
        return {name: forms.get(index, ZERO).at(numbers) for index, name in live if index in forms or not has_groups}


class Regenerated(NamedTuple):
    """Code that was written anew. The thread's origins index `pieces`, and `names` are the source's registers."""

    thread: Thread
    pieces: list[Piece]
    names: Sequence[str]
    packing: Round

    def view(self, origin: int) -> View | None:
        node = self.pieces[origin].node
        return View(self.names, node, self.packing.placed[node].at) if node else None

    def work(self) -> dict[int, int]:
        """Map each origin to about how often its innermost loop ran on the sample."""
        start = self.packing.estimate.largest[self.packing.start]
        paired = pair_all([*start.values()] or [0])  # unpairing the inputs counts this number down
        return {origin: piece.work for origin, piece in enumerate(self.pieces)} | {UNPAIRING: paired}

    def has_groups(self) -> bool:
        return any(isinstance(node.instruction, Pair) for node in self.packing.placed)

    def is_packed(self) -> bool:
        return self.packing.is_packed() or self.has_groups()

    def homes(self) -> dict[str, set[str]]:
        """Map each of the source's registers to those of the six in which it stands alone at some time."""
        found = defaultdict(set)
        for node, (_, at) in self.packing.placed.items():
            if not node.instruction.values():
                continue
            for register, form in node.forms.items():
                if (value := lone_value(form)) in at and register < len(self.names):
                    found[self.names[register]].add(at[value])
        return found

    def remarks_on_packing(self, spans: Sequence[Span]) -> Iterator[str]:
        """Yield lines for the listing that say what is packed with what, and why. They name the longest trees."""
        made: list[tuple[int, Tree, Node]] = []
        for node, (shuffles, _) in self.packing.placed.items():
            if trees := [shuffle.tree for shuffle, _ in shuffles if len(shuffle.sources) == 2]:
                lengths = Lengths({value: self.packing.estimate.length(node, value) for value in node.live})
                made += [(lengths[tree], tree, node) for tree in trees]
        longest: dict[str, tuple[int, Node]] = {}
        for length, tree, node in sorted(made, key=lambda entry: -entry[0]):  # the longest first
            if len(longest) < tuning.LISTED_PAIRS:
                longest.setdefault(self._named(tree, node), (length, node))
        yield "more values are live than six registers hold, so some are packed into Cantor pairs, written (a, b)"
        if self.has_groups():
            yield "dozens are live, so those that are not at work travel in groups, as a balanced tree of such pairs"
        yield "a pair is twice as long as its longer half, and costs as many steps as it is large. The longest are:"
        for text, (length, node) in longest.items():
            cause = "to agree with another way" if isinstance(node.instruction, Rename) else "to make room"
            place = f" at line {spans[node.origin].outermost.line}" if node.origin >= 0 else ""
            yield f"  {text}: {length:,} bits on a sample input, {cause}{place}, where {len(node.live)} values are live"

    def _named(self, tree: Tree, node: Node) -> str:
        """Describe a tree of values by the source's registers that use them at this node."""
        if len(leaves(tree)) > 2 * len(REGISTERS):
            return f"{len(leaves(tree))} values"
        if isinstance(tree, tuple):
            return f"({self._named(tree[0], node)}, {self._named(tree[1], node)})"
        holders = [register for register, form in node.forms.items() if tree in form.variables()]
        users = [self.names[register] if register < len(self.names) else "a group" for register in holders]
        return next((name for name in users if "." not in name), "a temporary" if users else "an unused value")


def regenerate(facts: Facts, inputs: Sequence[str], paired: int) -> Regenerated:
    """Write the thread anew, with its inputs in r0 and up. If `paired` is over 1, the only input holds that many."""
    flow = Flow(facts)
    nodes = [select(flow, inputs)]
    seen = set(nodes)
    for node in nodes:  # a worklist: it grows until it has every node
        new = [following for following in node.following if following not in seen]
        nodes += new
        seen.update(new)
    values = [flow.number[name] for name in inputs]
    places = dict(zip(values, REGISTERS, strict=False))
    packing = pack(nodes[0], places, flow.number[facts.output], estimate(nodes, values, paired))
    return Regenerated(*packing.thread(), facts.names, packing)
