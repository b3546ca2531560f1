"""A plain interpreter for each notation, sharing no code with the product.

Each takes a program as data, and gives (reply, registers, steps). The reply is None if it was stopped.
"""

from collections import defaultdict
from fractions import Fraction


def counter_method(registers, name, method):
    held = registers[name]
    registers[name] = {"incr": held + 1, "decr": max(held - 1, 0), "iszero": held}[method]
    return {"incr": True, "decr": held > 0, "iszero": held == 0}[method]


def plain_rml(instructions, start, limit):
    registers, at, steps, jumps = defaultdict(int, start), 0, 0, 0
    while 0 <= at < len(instructions) and jumps <= len(instructions) and instructions[at] != "!":
        instruction = instructions[at]
        if instruction in ("!t", "!f"):
            return instruction[1].upper(), registers, steps
        if "#" in instruction:
            at += int(instruction.replace("\\#", "-").replace("#", ""))
            jumps += 1
            continue
        if steps == limit:
            return None, registers, steps
        reply = counter_method(registers, *instruction.lstrip("+-").split("."))
        at += 2 if instruction[0] == ("-" if reply else "+") else 1
        steps, jumps = steps + 1, 0
    if 0 <= at <= len(instructions) and [*instructions, "!"][at] == "!":
        return "F" if registers["r1"] else "T", registers, steps
    return "D", registers, steps


class _EndedError(Exception):
    pass


def structured_rml(block, start, limit):
    """A statement is "x.incr", "!f", ("while", test, block) or ("if", test, block, block)."""
    registers, steps = defaultdict(int, start), 0

    def holds(test):
        nonlocal steps
        if test in ("!t", "!f") or steps == limit:
            raise _EndedError(test[1].upper() if test[0] == "!" else None)
        steps += 1
        return counter_method(registers, *test.lstrip("+-").split(".")) != (test[0] == "-")

    def run(statements):
        for statement in statements:
            match statement:
                case "while", test, body:
                    while holds(test):
                        run(body)
                case "if", test, body, otherwise:
                    run(body if holds(test) else otherwise)
                case _:
                    holds(statement)

    try:
        run(block)
    except _EndedError as ending:
        return ending.args[0], registers, steps
    return "F" if registers["r1"] else "T", registers, steps


def minsky(lines, start, limit):
    """A line is (register, next), (register, if nonzero, if zero), or () to halt. Beavers are such too."""
    registers, at, steps = defaultdict(int, start), 0, 0
    while at < len(lines) and lines[at]:
        if steps == limit:
            return None, registers, steps
        register, *targets = lines[at]
        at = targets[0 if counter_method(registers, register, "incr" if len(targets) == 1 else "decr") else 1]
        steps += 1
    return "T", registers, steps


def cutland(lines, start, limit):
    registers, at, steps = defaultdict(int, start), 1, 0
    while 1 <= at <= len(lines):
        if steps == limit:
            return None, registers, steps
        line, at, steps = lines[at - 1], at + 1, steps + 1
        match line:
            case "Z", n:
                registers[n] = 0
            case "S", n:
                registers[n] += 1
            case "T", m, n:
                registers[n] = registers[m]
            case "J", m, n, q if registers[m] == registers[n]:
                at = q
    return "T", registers, steps


def fractran(fractions, number, limit):
    """Gives the number in place of registers."""
    fractions, steps = [Fraction(*pair) for pair in fractions], 0
    while fraction := next((f for f in fractions if number % f.denominator == 0), None):
        if steps == limit:
            return None, number, steps
        number, steps = number // fraction.denominator * fraction.numerator, steps + 1
    return "T", number, steps
