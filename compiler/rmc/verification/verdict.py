"""What `verify` finds."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Literal

from pglb.errors import Notice
from pglb.numbers.factored import show
from pglb.text.display import brief
from rmc.running.result import Result


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether two programs are proved to agree, agree as far as they were tested, or differ on some input."""

    verdict: Literal["proved", "tested", "differs"]
    trusted: tuple[str, ...] = ()  # always empty: a proof takes nothing of the compiler on trust
    tested: tuple[tuple[int, ...], ...] = ()  # the inputs on which the two agreed
    undecided: int = 0  # how many inputs one of them gave no answer on
    difference: tuple[tuple[int, ...], Result, Result] | None = None  # inputs, source's result, compiled result
    _names: tuple[str, str] = field(default=("the source", "the compiled program"), repr=False, compare=False)
    inputs: tuple[str, ...] = ()  # the names of the inputs that the verdict is about
    warnings: tuple[Notice, ...] = ()
    given: str | None = None  # the condition that those inputs satisfy

    def __repr__(self) -> str:
        return brief(f"<Verdict: {self}", ">")

    def __str__(self) -> str:
        names, condition = ", ".join(self.inputs), f" with {self.given}" if self.given else ""
        if self.verdict == "proved":
            return f"proved: the same reply and value for all inputs ({names or 'there are none'}){condition}"
        about = f"; the input{'s are' if len(self.inputs) > 1 else ' is'} {names}{condition}" if names else ""
        return self._finding() + about

    def _finding(self) -> str:
        """Describe the difference, or else the tests that found none."""
        if self.difference:
            inputs, expected, found = self.difference
            given = _listed(inputs) or "(none)"
            return f"differs: on input {given} {self._names[0]} gives {expected}, {self._names[1]} {found}"
        if len(self.tested) > 5:
            some = "; ".join([*map(_listed, self.tested[:4]), "...", _listed(self.tested[-1])])
        else:
            some = "; ".join(map(_listed, self.tested))
        undecided = f"; {self.undecided} more gave no answer in time" if self.undecided else ""
        if not self.tested:
            return f"tested: no proof, and on none of {self.undecided} inputs did both give an answer in time"
        return f"tested: no proof, but no difference on {len(self.tested)} inputs ({some}){undecided}"

    def to_json(self) -> str:
        report: dict[str, object] = {"verdict": self.verdict, "inputs": self.inputs}
        if self.given:
            report["given"] = self.given
        if self.difference:
            inputs, *results = self.difference
            report["input"] = list(map(show, inputs))
            report["source"], report["compiled"] = (json.loads(result.to_json()) for result in results)
        elif self.verdict == "proved":
            report["trusted"] = self.trusted
        else:
            report |= {"tested": [list(map(show, inputs)) for inputs in self.tested], "undecided": self.undecided}
        return json.dumps(report)


def ambiguity(narrow: Verdict, wide: Verdict, needed: int) -> str:
    """Word the error for programs that agree on the inputs of `narrow`, but differ on the first `needed` of `wide`."""
    assert wide.difference
    inputs, first, second = wide.difference
    agreement = "they agree" if narrow.verdict == "proved" else "no difference was found"
    few, many = narrow.inputs, wide.inputs[:needed]
    return (
        f"nothing says how many inputs there are. On {len(few)} ({', '.join(few)}) {agreement}. "
        f"On {len(many)} ({', '.join(many)}) they differ: on input {_listed(inputs[:needed])} "
        f"{wide._names[0]} gives {first}, {wide._names[1]} {second}. "
        f"Name the inputs, with --args {','.join(few)} or --args {','.join(many)}"
    )


def _listed(inputs: tuple[int, ...]) -> str:
    return " ".join(map(show, inputs))
