"""A zero test and the decrement after it become one."""

from dataclasses import replace

from pglb.threads.thread import Thread
from rmc.backend.analysis.facts import Facts


def fuse_test_with_decrement(facts: Facts, width: int) -> Thread:
    """+r0.iszero; #A; r0.decr; B  →  -r0.decr; #A; B"""
    thread = facts.thread
    actions, on_true, on_false = list(thread.actions), list(thread.on_true), list(thread.on_false)
    for node, ((register, method), if_zero, following) in enumerate(thread.nodes()):
        if method == "iszero" and following >= 0 and thread.actions[following] == (register, "decr"):
            actions[node] = thread.actions[following]
            on_true[node], on_false[node] = thread.on_true[following], if_zero
    return replace(thread, actions=actions, on_true=on_true, on_false=on_false)
