"""A run on factored numbers, whose states can be put in the registers of a counter graph and taken back."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from pglb.engines.groups import derived_at
from pglb.engines.lifting import Lifting
from pglb.engines.literal import LiteralRun, Observer, Server
from pglb.errors import Notice, TooLargeError
from pglb.numbers.expression import within_total
from pglb.numbers.factored import Factored, Natural, Power, fits, join, multiply_out, plus, split
from pglb.numbers.integers import fitted
from pglb.threads.thread import Thread
from pglb.units.univ import FACTORED_M, METHODS, PRIMES

# A *tower* is an exponent that is itself too large to write out. It enters the graph as this smaller number. A step
# changes it by at most 1, so for STAND_IN // 2 steps no test can tell the two apart; fast.py refuses a longer run.
STAND_IN = 1 << 2**16


class _Unlifted(NamedTuple):
    """What the registers do not hold of a universal unit's state."""

    rest: tuple[Power, ...]  # the factors that are no power of PRIMES
    towers: dict[int, Natural]  # by the index of their prime


class FactoredRun(LiteralRun):
    def __init__(
        self,
        thread: Thread,
        services: Mapping[str, Server],
        explain: Callable[[int], Notice],
        observer: Observer | None = None,
    ) -> None:
        super().__init__(thread, services, explain, observer)
        self._liftings: dict[tuple[str, ...], Lifting] = {}
        self._unlifted: dict[str, _Unlifted] = {}

    def _prepared(self, service: Server) -> Server:
        if service.definition is None:
            return service
        if universal := service.definition.universal:
            factored = {method: universal.on_factored[method] for method in service.known().methods}
            return service._replace(operations={**service.operations, **factored})
        return service._replace(state=fitted(multiply_out(service.state, "a counter")))

    def _perform(self) -> bool:
        """Perform one action, or a user's derivation all at once, since its methods cannot work on factored numbers."""
        known = self.built_in.get(focus := self.thread.actions[self.node].focus)
        group = derived_at(self.thread, self.node, known.derivations) if known and known.derivations else None
        if group is None or (self.last_step is not None and self.steps + group.steps > self.last_step):
            return super()._perform()
        reply, self.states[focus] = FACTORED_M[METHODS.index(group.method)](self.states[focus])
        self.node, self.steps = group.yes if reply else group.no, self.steps + group.steps
        return reply

    def lifting(self) -> Lifting:
        """The thread's lifting over those services whose present states can be put in registers."""
        foci = tuple(focus for focus in self.built_in if self._has_registers(focus))
        if foci not in self._liftings:
            self._liftings[foci] = Lifting(self.thread, {focus: self.built_in[focus] for focus in foci})
        return self._liftings[foci]

    def _has_registers(self, focus: str) -> bool:
        state = self.states[focus]
        if not (definition := self.built_in[focus].definition).universal:
            return definition.edges is not None
        # A sum could be factored, but in the middle of a Univ2 group that would be work wasted.
        return not state.addend if isinstance(state, Factored) else bool(state != 0)

    def to_registers(self, lifting: Lifting) -> list[int]:
        """The registers for the present states. What they cannot hold is kept for `from_registers`."""
        numbers: list[Natural] = []
        self._unlifted = {}
        for focus in lifting.units:
            if self.built_in[focus].definition.universal:
                exponents, rest = split(self.states[focus], PRIMES)
                self._unlifted[focus] = _Unlifted(rest, {i: e for i, e in enumerate(exponents) if not fits(e)})
                numbers += [*(e if fits(e) else STAND_IN for e in exponents), 1]
            else:
                numbers.append(self.states[focus])
        return [fitted(multiply_out(number)) for number in within_total(numbers)]

    def towers(self, lifting: Lifting) -> set[int]:
        """The registers that were given the stand-in."""
        return {
            lifting.first_register[focus] + i for focus, unlifted in self._unlifted.items() for i in unlifted.towers
        }

    def from_registers(self, lifting: Lifting, node: int, registers: Sequence[int]) -> None:
        """Rebuild the services' states from the registers. Every number leaves them here, so no stand-in gets out."""
        self.node = node
        for focus, first in lifting.first_register.items():
            if focus not in self._unlifted:
                self.states[focus] = registers[first]
                continue
            exponents: list[Natural] = [*registers[first : first + len(PRIMES)]]
            # The seventh register is 0 once the run has dropped all that the other six do not hold.
            rest, towers = self._unlifted[focus] if registers[first + len(PRIMES)] else _Unlifted((), {})
            if 2 in self._unlifted[focus].towers and not towers:  # fact5; exp2 has put r2 in r0
                raise TooLargeError("the run moves an exponent that is itself too large to write out")
            for index, tower in towers.items():
                exponents[index] = plus(tower, registers[first + index] - STAND_IN)
            self.states[focus] = join(PRIMES, exponents, rest)
