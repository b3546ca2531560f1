"""What to write in RML, where a line has the habits of Python, C or Pascal."""

import re
from collections.abc import Iterator

from pglb.errors import InputError, Notice, quoted
from pglb.sequences.reader import plain_name
from pglb.text.grammar import Node, span_of
from pglb.text.source import Source, Span

# The rules of the grammar in which a name can stand for a number.
_WITH_NUMBERS = ("give", "assignment", "comparison", "sum", "product", "power", "arguments", "counted", "ranged")
BLOCK_ADVICE = "a block goes in braces, as in if x > 0 { … } else { … }"
_FOR = "write for i := 1 to n { … }, in which both ends count"
_OUTPUT = "there is no printing: 'output x' names the register whose value is the result"
_INPUT = "'input a, b' names the registers that get the numbers on the command line"
_ARRAY = 'there are no arrays; push(x, stack) and pop(stack, x) of include "std" keep many numbers in one'

# Each is a pattern for the line, and its advice. Of the matches that touch the error, the leftmost is taken.
_HABITS = {
    r"\b(elif|elsif|elseif)\b": "write 'else if', after the closing brace",
    r"^\s*(else|(if|while|def)\b.*)\s*:\s*(//.*)?$|\b(then|do|begin|end|endif|endwhile|fi|od)\b": BLOCK_ADVICE,
    r"\bdef\b[^{]*\)\s*:": BLOCK_ADVICE,
    r"\bdef\s+\w+\s*\((int|long)\s.*": "a parameter has no type; write def f(a, b) { … }",
    r"\bfor\b(?!\s+\w+\s*:=.*\bto\b).*|\b(downto|step|by)\b": _FOR,
    r"\b(repeat|until)\b|\bdo\s*\{": "write while true { … }, and leave it with break",
    r"\b(function|func|fn|procedure|void)\b|\bint\s+\w+\s*\(.*": "write def f(a, b) { … return a + b }",
    r"\b(int|long|unsigned|var|let|const)\s+\w+": "a register needs no declaration; write x := 0, or just use it",
    r"\b(print|printf|puts|write|writeln|echo)\b.*": _OUTPUT,
    r"\b(halt|stop|exit|quit)\b": "write !t to end the run with reply T, or !f for F",
    r"\bpass\b": "an empty block is just { }",
    r"\bmod\b": "write % for the remainder",
    r"\bdiv\b": "write / to divide; it rounds down",
    r"\w*\s*\+\+\w*": "write x += 1",
    r"\w*\s*--\w*": "write x -= 1",
    r"\[": _ARRAY,
    r"(?<=[=<>(,*/%])\s*-\s*\w+(?![\w.])|\breturn\s+-\s*\w+": "no number is negative: a - b stops at 0",
    r"\d\.\d": "there are only whole numbers",
    r"<>": "write != for 'is not equal to'",
    r"<<|>>": "write x * 2^n and x / 2^n",
    r"&&|\|\|?|&": "write 'and' or 'or'",
    r"\b(if|while|and|or)\b[\s(]*!": "write 'not'",
    r"\?": "write if … { x := a } else { x := b }",
    r"(?<![-+*/%:=<>!])=(?!=)": "write := to assign, and == to compare",
    r"#\s*|/\*": "a comment starts with //, since # is a jump",
}

# Advice for a call of one of these names, where the program does not define it.
CALLED = {
    **dict.fromkeys(["print", "printf", "puts", "write", "writeln"], _OUTPUT),
    **dict.fromkeys(["input", "read", "readln", "scanf", "int"], _INPUT),
    **dict.fromkeys(["halt", "exit", "quit"], _HABITS[r"\b(halt|stop|exit|quit)\b"]),
    "return": "'return' can stand only in a function. A program names its value with 'output'",
    "pow": "write a^b",
    "abs": "no number is negative; the distance between a and b is (a - b) + (b - a)",
    "len": _ARRAY,
}


def with_advice(error: InputError) -> InputError:
    """Return the syntax error with advice on what to write instead, if its line shows a known habit."""
    if not isinstance(span := error.span, Span) or not error.message.startswith("unexpected"):
        return error
    before = span.source.text[max(span.start - 200, 0) : span.start].rpartition("\n")[2]
    line, at = before + span.source.text[span.start : span.start + 200].partition("\n")[0], len(before)
    touching = [
        (match.start(), advice)
        for habit, advice in _HABITS.items()
        for match in re.finditer(habit, line, re.IGNORECASE)
        if match.start() <= at <= match.end() + 1
    ]
    if not touching:
        return error
    _, advice = min(touching)
    return InputError(f"{error.message.partition('; ')[0]}; {advice}", span, error.notes)


def function_slips(source: Source, name: str, definition: Node) -> Iterator[Notice]:
    """Warn of a name that a function reads but never sets, such as a global or `true`, and of a missing `return`."""
    nodes = [definition]
    for node in nodes:  # a worklist: it grows to all the nodes of the tree
        nodes += [child for child in node.children if child is not None and not isinstance(child, str)]
    known = {plain_name(token) for node in nodes for token in _may_set(node) if isinstance(token, str)}
    for node in (node for node in nodes if node.data in _WITH_NUMBERS):
        for token in node.children:
            if getattr(token, "type", None) == "NAME" and (word := plain_name(token)) not in known:
                known.add(word)
                advice = "write 1 or 0" if word in ("true", "false") else "a function sees only its own names"
                yield Notice(f"{quoted(token)} is never set, so it is always 0; {advice}", span_of(source, token))
    if not any(node.data == "give" for node in nodes):
        yield Notice(f"{quoted(name)} has no 'return', so it always gives 0", span_of(source, definition.children[0]))


def _may_set(node: Node) -> list[object]:
    """Return the parts of a node among which are the names that it may give a value to."""
    match node.data, node.children:
        case "call", [_, _, arguments, _] if arguments:  # a macro may change any argument
            return list(arguments.children)
        case "names" | "basic", parts:  # the parameters, or an instruction
            return parts
        case "assignment" | "ranged", [target, *_]:
            return [target]
    return []
