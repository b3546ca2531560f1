"""Functions and the other statements of a first course, against a plain evaluator."""

import re
from collections import Counter
from contextlib import suppress
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st

import expressions
import rmc
from floors import at_least, saw
from pglb import limits
from places import SAMPLES

OPERATIONS = {sign: expressions.OPERATIONS[sign] for sign in "+-*/%"} | {"min": min, "max": max}


class ReturnError(Exception):
    pass


class TooLongError(Exception):
    pass


class Generator:
    """Each method gives a piece of a program twice: as text, and as a function of the variables.

    A function's first parameter is d, which each call within a function lowers, so recursion ends.
    """

    def __init__(self, random):
        self.random, self.bodies, self.calls = random, {}, 0
        self.names = "fgh"[: random.randint(1, 3)]

    def program(self):
        texts = []
        for name in self.names:
            text, self.bodies[name] = self.block(2, True, returns=True)
            texts.append(f"def {name}(d, a) {{ if d == 0 {{ return a + 1 }}; {text} }}")
        text, run = self.block(1, False)
        texts.insert(self.random.randint(0, len(texts)), f"{text}; c += f(d, a)")

        def evaluate(v):
            run(v)
            return v["c"] + self.call("f", v["d"], v["a"])

        return "\n".join(["input d, a; output c", *texts]), evaluate

    def call(self, name, d, a):
        self.calls += 1
        if self.calls > 300 or a > 10**30:
            raise TooLongError
        try:
            return self.bodies[name](Counter(d=d, a=a)) or 0 if d else a + 1
        except ReturnError as returned:
            return returned.args[0]

    def expression(self, depth, is_inside):
        kind = self.random.choice(["name", "constant", *["operation", "call"] * (depth > 0)])
        if kind == "name":
            return (name := self.random.choice("abcdi")), lambda v: v[name]
        if kind == "constant":
            return str(number := self.random.choice([0, 1, 2, 7, 20])), lambda v: number
        text, first = self.expression(depth - 1, is_inside)
        if kind == "call":
            name = self.random.choice(self.names)
            return f"{name}(d - 1, {text})", lambda v: self.call(name, max(v["d"] - 1, 0), first(v))
        sign, (other, second) = self.random.choice([*OPERATIONS]), self.expression(depth - 1, is_inside)
        text = f"{sign}({text}, {other})" if sign.isalpha() else f"({text} {sign} {other})"
        return text, lambda v: OPERATIONS[sign](first(v), second(v))

    def block(self, depth, is_inside, returns=False):
        kinds = ["set", "set", *["if", "for"] * (depth > 0)]
        parts = [self.statement(self.random.choice(kinds), depth, is_inside) for _ in range(self.random.randint(1, 2))]
        if is_inside and self.random.random() < (0.9 if returns else 0.3):
            parts.append(self.statement("return", depth, True))

        def run_all(v):
            for _, run in parts:
                run(v)

        return "; ".join(text for text, _ in parts), run_all

    def statement(self, kind, depth, is_inside):
        text, value = self.expression(self.random.randint(1, 2), is_inside)
        if kind == "return":

            def give(v):
                raise ReturnError(value(v))

            return f"return {text}", give
        if kind == "set":
            name, sign = self.random.choice("abci"), self.random.choice(":+-*/%")
            new = (lambda old, given: given) if sign == ":" else OPERATIONS[sign]
            return f"{name} {sign}= {text}", lambda v: v.__setitem__(name, new(v[name], value(v)))
        inner, body = self.block(depth - 1, is_inside)
        if kind == "if":
            return f"if b > 9 or {text} < 5 {{ {inner} }}", lambda v: body(v) if v["b"] > 9 or value(v) < 5 else None

        def loop(v):
            for index in range(v["a"] % 2, value(v) % 3 + 1):
                v["i"] = index
                body(v)

        return f"for i := a % 2 to {text} % 3 {{ {inner} }}", loop


@at_least(recursive=10, saving=5, compiled=10)
@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([None, "univ", "univ3", "univ2", "rml"]), st.booleans())
def test_random_programs(seed, target, optimise):
    random = Random(seed)
    text, evaluate = Generator(random).program()
    d, a = random.randint(1, 2), random.randrange(9)
    try:
        expected, program = evaluate(Counter(d=d, a=a)), rmc.parse(text)
    except TooLongError:
        reject()
    assume(len(program.sequence) < 2500)
    saw("recursive", program.stacks)
    saw("saving", ".push.rest" in program.registers)
    assert rmc.run(program, d, a).value == expected
    if target:
        assert rmc.run(rmc.compile(program, target, optimise=optimise), d, a).value == expected
        saw("compiled")


def test_many_more_as_sources():
    checked = 0
    for random in map(Random, range(150)):
        text, evaluate = Generator(random).program()
        with suppress(TooLongError):
            expected = evaluate(Counter(d=3, a=2))
            if len((program := rmc.parse(text)).sequence) < 1500:
                assert rmc.run(program, 3, 2).value == expected, text
                checked += 1
    assert checked > 40


def test_an_argument_outlives_the_call_in_the_next():
    assert rmc.run(rmc.load(SAMPLES / "ackermann.rm"), 2, 20).value == 43


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("if n > 0 { x := 1 }\nelse:\n  x := 2", "braces"),
        ("def p(a) { if a > 1 { return true }; return 0 }; x := p(n)", "write 1 or 0"),
        ("def f(a) { return a + n }; x := f(1)", "only its own names"),
        ("def f(a) { f := a }; x := f(n)", "no 'return'"),
    ],
)
def test_habits_that_run_get_a_warning(text, advice):
    (warning,) = rmc.parse(f"input n; output x; {text}").warnings
    assert advice in warning.message


def value(text, *inputs):
    return rmc.run(rmc.parse(text), *inputs).value


FIBONACCI = "input n; output r\ndef fib(n) { if n < 2 { return n }; return fib(n - 1) + fib(n - 2) }\nr := fib(n)"


def test_only_what_is_live_is_saved_and_a_tail_call_saves_nothing():
    (stack,) = (shown.__self__ for shown in rmc.parse(FIBONACCI).stacks.values())
    assert [len(frame.saved) for frame in stack.frames] == [1, 1]
    even = "def even(n) { if n == 0 { return 1 }; return odd(n - 1) }\n"
    even += "def odd(n) { if n == 0 { return }; return even(n - 1) }"
    program = rmc.parse(f"input n; output r; r := even(n); {even}")
    assert (program.stacks, rmc.run(program, 10**30).value) == ({}, 1)


def test_formulas_and_proofs_see_through_functions():
    squares = rmc.parse("input n; output s; def square(x) { return x * x }; for i := 1 to n { s += square(i) }")
    assert rmc.verify(squares, spec="n * (n + 1) * (2 * n + 1) / 6", timeout=600).verdict == "proved"
    assert rmc.verify(rmc.parse("input a, b; output a; a -= a - b"), spec="min(a, b)", timeout=600).verdict == "proved"
    program = rmc.parse(FIBONACCI)
    assert rmc.verify(program, rmc.compile(program), timeout=600).verdict == "proved"


def test_a_trace_shows_the_frames():
    trace = rmc.trace(rmc.parse(FIBONACCI), 3)
    assert "calls=[fib(n=3) > fib(n=2)]" in trace.text() and "fib(n=2)]" in trace.html
    possible = {"[fib(n=3)]", "[fib(n=3) > fib(n=2)]", "[fib(n=3) > fib(1)]", "[fib(1)]"}
    assert {*re.findall(r"calls=(.*)", trace.text())} <= possible


@pytest.mark.parametrize("unit", [None, "univ3"])
def test_recursion_with_no_end(unit):
    assert rmc.run(rmc.parse("input n; output r; def f(n) { return 1 + f(n + 1) }; r := f(n)"), unit=unit).reply == "D"
    away = rmc.parse("input n; output r; def f(n) { if n == 0 { return 0 }; return n + f(n + 1) }; r := f(n)")
    with patch.object(limits, "STACK_BITS", 2000), pytest.raises(rmc.TooLargeError, match="base case"):
        rmc.run(away, 1, unit=unit)


@given(st.lists(st.integers(0, 20) | st.integers(0, 10**40), min_size=1, max_size=4))
@settings(max_examples=15)
def test_a_stack_gives_its_values_back(numbers):
    pushes = "; ".join(f"push({number}, s)" for number in numbers)
    pops = "; ".join(f"pop(s, x{place})" for place in range(len(numbers) + 1))
    registers = rmc.run(rmc.parse(f'include "std"; {pushes}; full := s; {pops}')).registers
    assert [registers[f"x{place}"] for place in range(len(numbers) + 1)] == [*numbers[::-1], 0]
    assert (registers["s"], registers["full"] > 0) == (0, True)
    assert registers["full"].bit_length() <= sum(1.03 * number.bit_length() + 8 for number in numbers)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("pair(a, b, b)", (7, 58)),
        ("pair(a, a, a)", (112, 3)),
        ("copy(a, a)", (7, 3)),
        ("monus(a, a)", (0, 3)),
        ("mul(a, a, a)", (49, 3)),
        ("divmod(a, b, b, a)", (1, 2)),
        ("divmod(a, b, a, b)", (2, 1)),
        ("compare(a, b, b)", (7, 2)),
    ],
)
def test_a_register_that_is_named_twice(call, expected):
    registers = rmc.run(rmc.parse(f'include "std"; input a, b; output a; {call}'), 7, 3).registers
    assert (registers["a"], registers["b"]) == expected


@pytest.mark.parametrize("word", ["def", "return", "for", "to", "true", "min", "max", "push", "pop"])
def test_no_new_word_is_reserved(word):
    text = f"""include "std"; input {word}; output {word}
    macro {word}(x) {{ x.incr }}; {word}({word}); goto {word}; {word} := 0
    {word}: {word} *= 2; {word}.incr; if {word} > 0 {{ {word} += {word} }}"""
    assert value(text, 1) == 10


def test_a_files_own_min_wins():
    assert value("input a; output a; a := min(a, 2); def min(a, b) { return a + b }", 5) == 7


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("if n > 0 { x := 1 } elif n > 1 { x := 2 }", "'else if'"),
        ("if n > 0:\n  x := 1", "braces"),
        ("while n > 0 do n := n - 1", "braces"),
        ("if n > 0 then x := 1", "braces"),
        ("begin x := 1 end", "braces"),
        ("def f(a):\n  return a", "braces"),
        ("x := n mod 2", "write %"),
        ("x := n div 2", "write /"),
        ("x++", "x += 1"),
        ("++x", "x += 1"),
        ("n--", "x -= 1"),
        ("print(x)", "'output x'"),
        ("print x", "'output x'"),
        ('printf("%d", x);', "'output x'"),
        ("writeln(x);", "'output x'"),
        ("halt", "!t"),
        ("exit(0)", "!t"),
        ("x[n] := 1", "no arrays"),
        ("x := a[0]", "no arrays"),
        ("x := -1", "negative"),
        ("if n > -1 { x := 1 }", "negative"),
        ("x := 1.5", "whole numbers"),
        ("x = n", "write :="),
        ("if n = 0 { x := 1 }", "== to compare"),
        ("if n <> 0 { x := 1 }", "write !="),
        ("if n > 0 && n < 5 { x := 1 }", "'and'"),
        ("if !(n > 0) { x := 1 }", "'not'"),
        ("for i in range(n): x += i", "for i := 1 to n"),
        ("for (i = 0; i < n; i++) { x += i }", "for i := 1 to n"),
        ("for i := n downto 1 { x += i }", "for i := 1 to n"),
        ("repeat n -= 1 until n == 0", "while true"),
        ("int y = 3;", "no declaration"),
        ("function f(a) { return a }", "def f("),
        ("x := n > 0 ? 1 : 0", "write if"),
        ("x := n << 1", "2^n"),
        ("x := abs(n - 3)", "distance"),
        ("x := n # a comment", "comment starts with //"),
        ("/* a comment */", "comment starts with //"),
        ("macro b() { x += 1 }; def f() { b(); return 0 }; x := x + f()", "cannot use the global"),
        ("macro b() { goto out }; def f() { b(); return 0 }; x := f(); out: x += 1", "label outside"),
        ("def f(a): return a", "braces"),
        ("return x", "only in a function"),
        ("while n { n -= 1 }", "x != 0"),
        ("x := ;\n", "unexpected ';'"),
        ("def f(a) { return a }; f(x)", "is a function"),
        ("def f(a) { return a }; x := f(1, 2)", "takes 1"),
        ("def f(a) { goto out }; out: x := f(1)", "leave it with return"),
        ("macro m(a) { a := f(a) }; def f(a) { m(a) }", "only functions can be recursive"),
    ],
)
def test_habits_of_other_languages(line, advice):
    with pytest.raises(rmc.InputError, match=re.escape(advice)):
        rmc.parse(f"input n\noutput x\n{line}")


def test_no_message_names_a_token():
    with pytest.raises(rmc.InputError, match="expected a name"):
        rmc.parse("x0 := 1; GOTO 7", notation="while")
