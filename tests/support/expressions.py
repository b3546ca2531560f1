"""Random expressions and conditions, each as RML text with a function that evaluates it."""

import operator

_OPERATIONS = {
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
    return f"({text})" if level < least_level else text, lambda values: _OPERATIONS[sign](first(values), second(values))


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
