"""Minsky machines whose registers have names, and the Norma machine, which also has a test for zero.

    l0: a- -> l1, l2        1: ZER A 4 2        1: se zero_A então vá_para 4 senão vá_para 2

minsky.py turns to this where a text does not fit numbered registers.
"""

import re
from dataclasses import replace

from pglb.errors import InputError, Notice, quoted
from pglb.text.grammar import Grammar, Node
from pglb.text.source import Source
from rmc.notations.common import Choice
from rmc.program import Program
from rmc.usage import Usage

_GRAMMAR = Grammar(
    __file__, "grammars/lettered.lark", "a line is like 'l0: a- -> l1, l2', '1: ADD A 2' or '2: ZER A 4 3'"
)
_VERB = r"(?:inc|dec|add?|sub|(?:is_?)?zero?)"
_NAME = r"(?!r[_ \t]*\{?[0-9])[^\W\d]\w*"
_SIGN = re.compile(
    rf"^[^#%/\n]*?\b({_NAME}\^?[ \t]*(\+|-(?!>))|({_VERB}|de\w+)[ \t(_]+{_NAME}|(is_?)?zero?[ \t(_]+\w)",
    re.IGNORECASE | re.MULTILINE,
)
# The words that textbooks put around Norma's instructions, in English and in Portuguese.
_PHRASES = re.compile(
    rf"\b(if|do|se|fa[cç]a)(?=[ \t]+{_VERB}[ \t(_])|\b((ent|sen)[aã]o|v[aá][_ ]para|go[_ ]to)\b", re.IGNORECASE
)
_JOINED = re.compile(rf"\b({_VERB})_(?=\w)", re.IGNORECASE)


def is_lettered(source: Source) -> bool:
    return bool(_SIGN.search(source.text))


def lines_of(source: Source) -> list[Node]:
    text = source.text
    if _PHRASES.search(text):  # each gives way to spaces, so that all else keeps its column
        text = _JOINED.sub(r"\1 ", _PHRASES.sub(lambda phrase: " " * len(phrase[0]), text))
    return _GRAMMAR.parse(Source(text, source.name)).children


def register_named(name: str, known: tuple[str, ...]) -> str:
    """Letter case makes no difference, so a register keeps the spelling that it first had."""
    if not name.isidentifier():
        raise InputError(f"{quoted(name)} is not a register; this program's are {', '.join(known)}")
    return next((other for other in known if other.lower() == name.lower()), name)


def with_guessed_registers(program: Program, choice: Choice) -> Program:
    """Names follow no convention. A register that is read but never set is taken for an input, and one that is
    raised but never read for the result."""
    if program.inputs is None:
        program = replace(program, inputs=())
        while unset := Usage(program).read_but_never_raised():
            program = replace(program, inputs=tuple(sorted([*(program.inputs or ()), min(unset)], key=str.lower)))
    edges = [edge for edges in program.machine.graph for edge in edges]
    read = {program.registers[register] for edge in edges for register in edge.reads()}
    raised = {program.registers[register] for edge in edges for register, amount in edge.shifts if amount > 0}
    output = program.output or max(program.registers, key=lambda name: (name in raised, name not in read, name in "Yy"))
    guesses = {
        "--args": None if choice.has_args else f"the inputs are taken to be {', '.join(program.inputs or ['none'])}",
        "--result": None if choice.has_result else f"the result is taken from {output}",
    }
    warnings = [
        Notice(f"named registers follow no convention, so {guess}; {flag} changes that")
        for flag, guess in guesses.items()
        if guess
    ]
    return replace(program, output=output, warnings=(*program.warnings, *warnings))
