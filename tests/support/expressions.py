"""Random expressions and conditions, each as RML text with a function that evaluates it."""

import operator

OPERATIONS = {
    "+": operator.add,
    "-": lambda a, b: max(a - b, 0),
    "*": operator.mul,
    "/": lambda a, b: a // b if b else 0,
    "%": lambda a, b: a % b if b else a,
    "^": operator.pow,
}
_LEVELS = {"+": 1, "-": 1, "*": 2, "/": 2, "%": 2, "^": 3}
_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
}


def expression(random, names, depth, operators="++--**/%^", least_level=0):
    if depth == 0 or random.random() < 0.2:
        leaf = random.choice([*names, *names, *names, 0, 1, 2, 3, 7, 50])
        return str(leaf), lambda values: values.get(leaf, leaf)
    sign = random.choice(operators)
    level = _LEVELS[sign]
    left, first = expression(random, names, depth - 1, operators.replace("^", ""), level + (sign == "^"))
    right, second = expression(random, names, 0 if sign == "^" else depth - 1, operators.replace("^", ""), level + 1)
    text = f"{left} {sign} {right}"
    return f"({text})" if level < least_level else text, lambda values: OPERATIONS[sign](first(values), second(values))


def condition(random, names, depth):
    if depth == 0 or random.random() < 0.4:
        (left, first), (right, second) = (expression(random, names, 1, "+-*%") for _ in range(2))
        relation = random.choice(sorted(_RELATIONS))
        return f"{left} {relation} {right}", lambda values: _RELATIONS[relation](first(values), second(values))
    (left, first), (right, second) = (condition(random, names, depth - 1) for _ in range(2))
    return random.choice(
        [
            (f"not ({left})", lambda values: not first(values)),
            (f"({left}) and ({right})", lambda values: first(values) and second(values)),
            (f"{left} or {right}", lambda values: first(values) or second(values)),
        ]
    )


_CALLS = {"add": 2, "copy": 2, "move": 2, "monus": 2, "mul": 3, "compare": 3, "divmod": 4, "unpair": 3, "clear": 1}


def program(random, most_names=8):
    """Arithmetic, library calls, branches and short loops. Gives the text and its number of inputs."""
    names = "abcdefghjklm"[: random.randint(4, most_names)]

    def statement(depth):
        x = random.choice(names)
        others = names.replace(x, "")
        match random.randrange(12 if depth else 7):
            case 0 | 1 | 2 | 3:
                assignment = (
                    f"{x} {random.choice([':=', ':=', '+=', '-='])} {expression(random, names, 2, '++--*/%')[0]}"
                )
                return (
                    f"{assignment}; {x} := {x} % {random.choice([7, 50, 97])}" if random.random() < 0.6 else assignment
                )
            case 4:
                return f"{x}.{random.choice(['incr', 'decr'])}"
            case 5 | 6:
                macro = random.choice(sorted(_CALLS))
                return f"{macro}({', '.join(random.sample(names, _CALLS[macro]))})"
            case 7 | 8:
                otherwise = block(depth - 1) if random.random() < 0.5 else ""
                return f"if {condition(random, names, 1)[0]} {{ {block(depth - 1)} }} else {{ {otherwise} }}"
            case 9:
                return f"loop {random.choice([f'{x} % 4', '2'])} {{ {block(depth - 1)} }}"
            case 10:
                return f"while +{x}.decr {{ {random.choice(others)} += 2 * {random.choice('123')} }}"
        return f"i{depth} := 0; while i{depth} < {x} % 3 {{ {block(depth - 1)}; i{depth} += 1 }}"

    def block(depth):
        return "; ".join(statement(depth) for _ in range(random.randint(1, 3)))

    count = random.choice([1, 1, 2, 3])
    start = [f"{name} := a + {place}" for place, name in enumerate(names[count:]) if random.random() < 0.8]
    total = " + ".join(f"{place + 1} * {name}" for place, name in enumerate(names))
    lines = ['include "std"', f"input {', '.join(names[:count])}", "output z", *start, block(2), f"z := {total}"]
    return "\n".join(lines), count
