"""The use operator: what is left of a thread once a family has served the actions at its foci.

It is a product construction: a state of the result is a state of the thread together with a state of each service.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from math import inf
from typing import Any

from pglb import limits
from pglb.deciding.threads import Behaviour, prepare
from pglb.engines.budget import Budget
from pglb.engines.fast import FastRun
from pglb.engines.literal import Server
from pglb.errors import Notice, TooLargeError, expect
from pglb.numbers.expression import whole_number
from pglb.sequences.instructions import TAU, Action
from pglb.services.family import Family
from pglb.threads.specification import DEADLOCK
from pglb.threads.thread import Thread, unfold
from pglb.tuning import TUNING

_Key = tuple[int, tuple[Any, ...], float]  # a state of the thread, those of the services, and the actions left


def use(behaviour: Behaviour, family: Family, *, abstract: bool = False, depth: int | None = None) -> Thread:
    """Return the thread with the family built in. Each served action becomes tau, or with `abstract` is left out.

    `depth` cuts the result off after so many actions as it is built, so an infinite one can be looked at too.
    """
    expect(family, Mapping, "the services come as a family, such as Family(g=BOOL(False))")
    thread, services = prepare(behaviour)[0], dict(Family(family))
    places = {focus: place for place, focus in enumerate(services)}
    size = count()

    def served(state: int, states: tuple[Any, ...]) -> tuple[int, tuple[Any, ...]]:
        """Perform the action at this state, and return the next state of the thread and those of the services."""
        focus, method = thread.actions[state]
        at = places[focus]
        reply, service = services[focus].unit(states[at]).process(method)
        following = DEADLOCK if reply == "D" else thread.after(state, reply == "T")
        return following, (*states[:at], service.state, *states[at + 1 :])

    def is_served(state: int) -> bool:
        return state >= 0 and thread.actions[state].focus in places

    def arriving(state: int, states: tuple[Any, ...], left: float) -> _Key:
        """Return the key that the result goes on with. With `abstract`, it lies past any served actions."""
        if not abstract or not left:
            return state, states, left
        most_single_steps = TUNING.long_path  # before the fast engine takes over
        for _ in range(most_single_steps):
            if not is_served(state):
                return state, states, left
            state, states = served(state, states)
        if is_served(state):
            servers = {focus: services[focus].unit(states[at]).server() for focus, at in places.items()}
            state, states = _past_served_actions(thread, state, servers)
        return state, states, left

    def expand(key: _Key) -> int | tuple[Action, _Key, _Key, int]:
        state, states, left = key
        if not left:
            return DEADLOCK
        if state < 0:
            return state
        if next(size) >= limits.USE_STATES:
            raise TooLargeError(
                f"the thread has more than the limit of {limits.USE_STATES:,} states; --depth cuts it short"
            )
        if is_served(state):
            after = (*served(state, states), left - 1)
            is_rejected = thread.actions[state].method not in services[thread.actions[state].focus].unit.operations
            return DEADLOCK if is_rejected else (TAU, after, after, thread.origins[state])
        yes, no = (arriving(thread.after(state, reply), states, left - 1) for reply in (True, False))
        return thread.actions[state], yes, no, thread.origins[state]

    start = tuple(service.server().state for service in services.values())
    return unfold(arriving(thread.start, start, inf if depth is None else whole_number(depth, "a depth")), expand)


def _past_served_actions(thread: Thread, state: int, servers: dict[str, Server]) -> tuple[int, tuple[Any, ...]]:
    """Run served actions on the fast engine, and return the states of the thread and the services after the last.

    Any other action, even tau, is replaced by one that no service has, so that the engine stops there.
    """
    actions = [action if action.focus in servers else Action("", "other") for action in thread.actions]
    run = FastRun(replace(thread, start=state, actions=actions), servers, lambda state: Notice("deadlock"))
    with (budget := Budget(work=limits.USE_WORK)).meter:
        if run.finish(budget).reply is None:
            raise TooLargeError(f"a run of served actions went on past the limit of {limits.USE_WORK:,} units of work")
    # If the next action is still a served one, the run is endless or its service has no such method.
    is_stuck = run.node >= 0 and actions[run.node].focus in servers
    return DEADLOCK if is_stuck else run.node, tuple(run.states.values())
