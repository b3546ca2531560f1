"""A routine as machine code on 64-bit registers, by way of llvmlite.

Registers enter below 2^62, and summaries may not set them higher. That leaves room for all the shifts of
one batch. Every other operation is checked, and on overflow the run is handed back where it stood.
"""

import ctypes
from itertools import count

from pglb.accelerator.jit.assembler import assembled
from pglb.accelerator.jit.routine import (
    CEILING,
    FUEL,
    TICKS,
    Assign,
    Divide,
    Expression,
    Goto,
    Leave,
    Open,
    Operator,
    Routine,
    Shift,
    Statement,
    When,
    register_name,
)

_CHECKED = {Operator.ADD: "sadd", Operator.SUBTRACT: "ssub", Operator.MULTIPLY: "smul"}
_PRELUDE = """
declare {i64, i1} @llvm.sadd.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.ssub.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.smul.with.overflow.i64(i64, i64)
declare double @llvm.sqrt.f64(double)
!0 = !{!"branch_weights", i32 1, i32 100000}
"""


class NativeCode:
    def __init__(self, routine: Routine, most_variables: int) -> None:
        self.routine = routine
        self._engine = assembled(_Writer(routine, most_variables).text)
        signature = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)
        self._function = signature(self._engine.get_function_address("routine"))
        self._cells = (ctypes.c_int64 * (len(routine.registers) + 2))()

    def run(self, node: int, registers: list[int], fuel: int, ticks: int) -> tuple[int, int, int]:
        """Run as `PythonCode.run` does. If an operand does not fit a word, leave at once, which takes a tick."""
        if not self.routine.fits_words(registers):
            return node, fuel, ticks - 1
        # Any register that is still too large is only shifted, and no batch can tell it from the ceiling.
        before = [int(min(registers[register], CEILING)) for register in self.routine.registers]
        self._cells[:] = [*before, given := int(min(fuel, CEILING)), ticks]
        node = self._function(node, self._cells)
        *after, left, ticks = self._cells[:]
        for register, old, new in zip(self.routine.registers, before, after, strict=True):
            registers[register] += new - old
        return node, fuel - given + left, ticks


class _Writer:
    """Writes a routine in LLVM's text form, as `text`. That is much quicker than building LLVM's objects."""

    def __init__(self, routine: Routine, most_variables: int) -> None:
        self._lines: list[str] = []
        self._serial = count()
        self._exits: set[int] = set()
        cells = [*map(register_name, routine.registers), FUEL, TICKS]
        self._variables = {*cells, "exit"}
        # The first registers, the fuel and the ticks are copied to locals. The rest stay in the caller's array.
        in_place = set(cells[most_variables:-2])
        for index, name in enumerate(cells):
            self._lines.append(
                f"%{'' if name in in_place else 'cell.'}{name} = getelementptr i64, ptr %cells, i64 {index}"
            )
        cells = [name for name in cells if name not in in_place]
        for name in cells:
            self._store(name, self._emit(f"load i64, ptr %cell.{name}"))
        cases = " ".join(f"i64 {block.node}, label %node{block.node}" for block in routine.blocks)
        self._store("exit", "%node")
        self._lines.append(f"switch i64 %node, label %done [{cases}]")
        for block in routine.blocks:
            self._lines.append(f"node{block.node}:")
            self._statements([Shift(TICKS, -1)], block.node)
            either = self._emit(f"or i64 {self._value(TICKS, 0)}, {self._value(FUEL, 0)}")  # < 0 if either is
            self._leave_if(self._emit(f"icmp slt i64 {either}, 0"), block.node)
            self._statements(block.body, block.node)
            self._lines.append("unreachable")
        for node in self._exits:
            self._lines += [f"exit{node}:", f"store i64 {node}, ptr %exit", "br label %done"]
        self._lines.append("done:")
        self._lines += [f"store i64 {value}, ptr %cell.{name}" for name in cells if (value := self._value(name, 0))]
        self._lines.append(f"ret i64 {self._value('exit', 0)}")
        slots = [f"%{name} = alloca i64" for name in sorted(self._variables - in_place)]
        self.text = "\n".join([_PRELUDE, "define i64 @routine(i64 %node, ptr %cells) {", *slots, *self._lines, "}"])

    def _emit(self, instruction: str) -> str:
        """Write an instruction, and return the name of its result."""
        name = f"%v{next(self._serial)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def _label(self) -> str:
        return f"b{next(self._serial)}"

    def _store(self, name: str, value: str) -> None:
        self._variables.add(name)
        self._lines.append(f"store i64 {value}, ptr %{name}")

    def _leave_if(self, condition: str, node: int) -> None:
        self._exits.add(node)
        label = self._label()
        self._lines += [f"br i1 {condition}, label %exit{node}, label %{label}, !prof !0", f"{label}:"]

    def _statements(self, body: list[Statement], node: int) -> None:
        for statement in body:
            match statement:
                case Assign(name, value):
                    result = self._value(value, node)
                    if name != FUEL and isinstance(value, tuple | int):
                        self._leave_if(self._emit(f"icmp sgt i64 {result}, {CEILING}"), node)
                    self._store(name, result)
                case Divide(quotient, remainder, dividend, divisor):
                    above, below = self._value(dividend, node), self._value(divisor, node)
                    self._store(quotient, self._emit(f"udiv i64 {above}, {below}"))
                    self._store(remainder, self._emit(f"urem i64 {above}, {below}"))
                case Open(body=inner):
                    self._statements(inner, node)
                case Shift(name, amount):
                    self._store(name, self._emit(f"add i64 {self._value(name, node)}, {amount % 2**64}"))
                case When(tests, inner):
                    otherwise = self._label()
                    for test in tests:
                        condition, passed = self._value(test, node), self._label()
                        self._lines += [f"br i1 {condition}, label %{passed}, label %{otherwise}", f"{passed}:"]
                    self._statements(inner, node)
                    self._lines += [f"br label %{otherwise}", f"{otherwise}:"]
                case Goto(target):
                    self._lines += [f"br label %node{target}", f"{self._label()}:"]
                case Leave(target):
                    self._leave_if("true", target)

    def _value(self, expression: Expression, node: int) -> str:
        """Write code for the expression, and return its LLVM operand. On overflow that code leaves at `node`."""
        if isinstance(expression, str):
            return self._emit(f"load i64, ptr %{expression}")
        if not isinstance(expression, tuple):
            if abs(expression) < CEILING:
                return str(expression)
            self._leave_if("true", node)
            return "1"
        values = [self._value(operand, node) for operand in expression.operands]
        left, right = values[0], values[-1]
        match expression.operator:
            case Operator.AT_LEAST:
                return self._emit(f"icmp sge i64 {left}, {right}")
            case Operator.EQUAL:
                return self._emit(f"icmp eq i64 {left}, {right}")
            case Operator.DIVISIBLE:
                return self._emit(f"icmp eq i64 {self._emit(f'srem i64 {left}, {right}')}, 0")
            case Operator.DIVIDE:
                return self._emit(f"udiv i64 {left}, {right}")
            case Operator.MINIMUM:
                is_less = self._emit(f"icmp slt i64 {left}, {right}")
                return self._emit(f"select i1 {is_less}, i64 {left}, i64 {right}")
            case Operator.ROOT:
                # Below 2^52, the floor of a double's square root is exact.
                self._leave_if(self._emit(f"icmp uge i64 {left}, {2**52}"), node)
                root = self._emit(f"call double @llvm.sqrt.f64(double {self._emit(f'sitofp i64 {left} to double')})")
                return self._emit(f"fptosi double {root} to i64")
            case operator:
                pair = self._emit(
                    f"call {{i64, i1}} @llvm.{_CHECKED[operator]}.with.overflow.i64(i64 {left}, i64 {right})"
                )
                self._leave_if(self._emit(f"extractvalue {{i64, i1}} {pair}, 1"), node)
                return self._emit(f"extractvalue {{i64, i1}} {pair}, 0")
