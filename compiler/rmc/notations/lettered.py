"""Minsky machines whose registers have names, and the Norma machine, which also has a test for zero.

    l0: a- -> l1, l2        1: ZER A 4 2        1: se zero_A então vá_para 4 senão vá_para 2

minsky.py turns to this where a text does not fit numbered registers.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from pglb.errors import InputError, Notice, quoted
from pglb.text.grammar import Grammar, Node
from pglb.text.source import Source
from rmc import tuning
from rmc.notations.common import Choice
from rmc.program import Program
from rmc.usage import Usage

_GRAMMAR = Grammar(
    __file__, "grammars/lettered.lark", "a line is like 'l0: a- -> l1, l2', '1: ADD A 2' or '2: ZER A 4 3'"
)
_VERB = r"(?:inc|dec|add?|sub|(?:is_?)?zero?)"
_NAME = r"(?!r[_ \t]*\{?[0-9])[^\W\d]\w*"  # a name that is no numbered register
# A line of code that has something like `a+`, `SUB A` or a zero test.
_SIGN = re.compile(
    rf"^[^#%/\n]*?\b({_NAME}\^?[ \t]*(\+|-(?!>))|({_VERB}|de\w+)[ \t(_]+{_NAME}|(is_?)?zero?[ \t(_]+\w)",
    re.IGNORECASE | re.MULTILINE,
)
# The words that textbooks put around Norma's instructions, in English and in Portuguese.
_PHRASES = re.compile(
    rf"\b(if|do|se|fa[cç]a)(?=[ \t]+{_VERB}[ \t(_])|\b((ent|sen)[aã]o|(e )?v[aá][_ ]para|go[_ ]to)\b", re.IGNORECASE
)
_JOINED = re.compile(rf"^([ \t]*[0-9]+[ \t:.)]+{_VERB})_(?=\w+[ \t]+\w)", re.IGNORECASE | re.MULTILINE)  # 1: add_A 2


def is_lettered(source: Source) -> bool:
    return bool(_SIGN.search(source.text))


def lines_of(source: Source) -> list[Node]:
    """Parse the text. What the grammar does not need gives way to spaces, so that all else keeps its column."""
    text = _JOINED.sub(r"\1 ", _PHRASES.sub(lambda phrase: " " * len(phrase[0]), source.text))
    return _GRAMMAR.parse(Source(text, source.name)).children


def register_named(name: str, known: tuple[str, ...]) -> str:
    """Return the register's name as the program spells it, since letter case makes no difference."""
    if not name.isidentifier():
        raise InputError(f"{quoted(name)} is not a register; this program's are {', '.join(known)}")
    return next((other for other in known if other.lower() == name.lower()), name)


def with_guessed_registers(program: Program, choice: Choice) -> Program:
    """Give the program the inputs and the result that its text does not name, and warn of each guess."""
    edges = [edge for edges in program.machine.graph for edge in edges]
    read = {program.registers[register] for edge in edges for register in edge.reads()}
    raised = {program.registers[register] for edge in edges for register, amount in edge.shifts if amount > 0}
    # The likeliest result is raised and never read. Norma's is called Y.
    likeliest = max(program.registers, key=lambda name: (name in raised, name not in read, name in "Yy"))

    def doubts(final: Program) -> Iterator[Notice]:
        lead = "named registers follow no convention, so"
        if not choice.has_args:
            inputs = ", ".join(final.inputs or ["none"])
            yield Notice(f"{lead} the inputs are taken to be {inputs}; --args changes that")
        if not choice.has_result:
            yield Notice(f"{lead} the result is taken from {final.output}; --result changes that")

    inputs = program.inputs or _needed_inputs(program)
    return replace(program, inputs=inputs, output=program.output or likeliest, doubts=doubts)


def _needed_inputs(program: Program) -> tuple[str, ...]:
    """Return a few registers such that, with those as inputs, the program reads none that could only ever hold 0.

    A scratch register looks like one of those too, while the input that fills it is 0. But it is read later than that
    input is, so each round takes only the register that is read first.
    """
    inputs = list[str]()
    while unset := list(Usage(replace(program, inputs=tuple(inputs))).read_but_never_raised()):
        inputs += unset if len(inputs) >= tuning.MOST_GUESSED_INPUTS else unset[:1]
    return tuple(sorted(inputs, key=str.lower))
