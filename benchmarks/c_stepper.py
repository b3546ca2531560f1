"""The baseline: a program as plain C, one step at a time on 64-bit registers, with no overflow checks."""

import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from measuring import once
from pglb.graphs.graph import Edge
from rmc.running.launch import SourceLaunch


class Stepped(NamedTuple):
    seconds: float
    steps: int
    registers: dict[str, int]


def step_in_c(ready: SourceLaunch, limit: int, folder: Path) -> Stepped:
    """Build with `cc -O2`, and run to the end or the limit. The time is the run's alone."""
    (folder / "stepper.c").write_text("\n".join(_program(ready)))
    subprocess.run(["cc", "-O2", "-o", folder / "stepper", folder / "stepper.c"], check=True)
    measured = once(folder / "stepper", limit, *ready.registers.values())
    steps, *registers = map(int, measured.output.split())
    return Stepped(measured.seconds, steps, dict(zip(ready.registers, registers, strict=True)))


def _program(ready: SourceLaunch) -> Iterator[str]:
    registers = range(len(ready.registers))
    yield "#include <stdio.h>\n#include <stdlib.h>\nint main(int count, char **given) {"
    yield "unsigned long long steps = 0, limit = strtoull(given[1], 0, 10);"
    yield from (f"unsigned long long r{r} = strtoull(given[{r + 2}], 0, 10);" for r in registers)
    yield f"goto n{ready.program.machine.start};"
    for node, edges in enumerate(ready.program.machine.graph):
        yield f"n{node}: if (steps == limit) goto done;"
        yield from map(_edge, edges)
        yield "goto done;"
    yield 'done: printf("%llu", steps);'
    yield from (f'printf(" %llu", r{r});' for r in registers)
    yield "return 0; }"


def _edge(edge: Edge) -> str:
    tests = [f"r{register} >= {amount}" for register, amount in edge.needs]
    tests += ["r{} == r{}".format(*edge.equal)] if edge.equal else []
    effects = [f"r{register} += {amount};" for register, amount in edge.shifts]
    effects += [f"r{to} = {0 if source is None else f'r{source}'};" for to, source in edge.copies]
    return f"if ({' && '.join(tests) or 1}) {{ {' '.join(effects)} steps++; goto n{edge.target}; }}"
