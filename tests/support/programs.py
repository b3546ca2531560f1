"""Random programs, as the data that the plain interpreters take, and their text."""

from math import prod

from hypothesis import strategies as st

SIX = [f"r{i}" for i in range(6)]
PRIMES = (2, 3, 5, 7, 11, 13)


def sequences(actions, endings=("!t", "!f"), longest=12):
    """Lists of instructions, with stray jumps and final skips among them."""
    basic = st.builds(str.__add__, st.sampled_from(["", "+", "-"]), st.sampled_from(actions))
    jump = st.builds("{}{}".format, st.sampled_from(["#", "#", "\\#"]), st.sampled_from([2, 3, 1, 4, 5, 6, 8, 13, 0]))
    kinds = [basic] * 6 + [jump] * 3 + [st.sampled_from(endings)] * bool(endings)
    return st.lists(st.sampled_from(kinds).flatmap(lambda kind: kind), min_size=1, max_size=longest)


def register_actions(names):
    return [f"{name}.{method}" for name in names for method in ("decr", "incr", "iszero")]


plain_rml = sequences(register_actions(["r0", "r2", "r0", "r2", "r1", "r3", "r5"]), ("!t", "!f", "!"))


@st.composite
def structured_rml(draw, names, depth=3):
    """Blocks rich in loops that end: moves, copies and divisions, nested."""
    random = draw(st.randoms(use_true_random=True))

    def block(depth, counting):
        return [made for _ in range(random.randint(1, 3)) for made in statements(depth, counting)]

    def statements(depth, counting):
        free = [name for name in names if name not in counting] or names
        x, y, z = (random.choice(free) for _ in range(3))
        source, test = random.choice(names), random.choice("+-") + random.choice(register_actions(names)[::3])
        match random.randrange(10 if depth else 4):
            case 0 | 1:
                return [f"{x}.incr"] * random.randint(1, 3)
            case 2:
                return [f"{source}.decr"]
            case 3 if len({source, y, z}) == 3:
                return [
                    ("while", f"+{source}.decr", [f"{y}.incr", f"{z}.incr"]),
                    ("while", f"+{z}.decr", [f"{source}.incr"]),
                ]
            case 3:
                return [("while", f"+{x}.decr", [f"{x}.decr"] * random.randrange(3) + [f"{y}.incr"] * (x != y))]
            case 4:
                ending = [random.choice(["!t", "!f"])] if random.random() < 0.2 else []
                return [("if", f"+{source}.iszero", block(depth - 1, counting) + ending, [])]
            case 5:
                return [("if", test, block(depth - 1, counting), block(depth - 1, counting))]
            case 6:
                return [("while", f"-{x}.iszero", [*block(depth - 1, [*counting, x]), f"{x}.decr"])]
            case _:
                return [("while", f"+{x}.decr", block(depth - 1, [*counting, x]))]

    return block(depth, []) + block(depth, [])


def structured_text(block):
    def text(statement):
        match statement:
            case "while", test, body:
                return f"while {test} {{ {structured_text(body)} }}"
            case "if", test, body, otherwise:
                return f"if {test} {{ {structured_text(body)} }} else {{ {structured_text(otherwise)} }}"
        return statement

    return "; ".join(map(text, block))


@st.composite
def minsky(draw, halts=True, registers=4):
    size = draw(st.integers(1, 9))
    register, target = st.integers(0, registers - 1), st.integers(0, size)
    lines = [st.tuples(register, target), st.tuples(register, target, target)] + [st.just(())] * halts
    return draw(st.lists(st.one_of(lines), min_size=size, max_size=size))


def minsky_text(lines):
    def text(register, *targets):
        return f"R{register}{'+-'[len(targets) - 1]} -> " + ", ".join(f"L{target}" for target in targets)

    return "\n".join(f"L{at}: {text(*line) if line else 'HALT'}" for at, line in enumerate(lines))


def beaver_text(lines):
    letters = "ABCDEFGHI"[: len(lines)] + "*"
    return "_".join(f"{r}{'+-'[len(to) - 1]}" + "".join(letters[t] for t in to) for r, *to in lines)


def cutland(registers=4):
    register = st.integers(1, registers)
    successor = st.tuples(st.just("S"), register)
    jump = st.tuples(st.just("J"), register, register, st.integers(0, 10))
    others = [st.tuples(st.just("Z"), register), st.tuples(st.just("T"), register, register)]
    return st.lists(st.one_of(successor, jump, *others), min_size=1, max_size=9)


def cutland_text(lines):
    return "\n".join(f"{letter}({','.join(map(str, operands))})" for letter, *operands in lines)


_term = st.lists(st.sampled_from(PRIMES[:5]), max_size=3).map(prod)
fractran = st.lists(
    st.tuples(_term, st.builds(int.__mul__, _term, st.sampled_from(PRIMES[:5]))), min_size=1, max_size=6
)


def fractran_text(fractions):
    return " ".join(f"{above}/{below}" for above, below in fractions)


def kept_hot(block, wheels):
    """The block, repeated while a binary counter counts up. That has no summary, so compiled code gets the work."""
    carry = ["!t"]
    for wheel in wheels:
        carry = [("if", f"+{wheel}.decr", carry, [f"{wheel}.incr"])]
    return [("while", "+never.iszero", [*block, *carry])]
