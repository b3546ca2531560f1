"""Programs that never end, each with a near twin that does."""

DOUBLE = "while +x.decr { t.incr^2 }; while +t.decr { x.incr }"
DOUBLING = f"input x; output x; x.incr; while -x.iszero {{ {DOUBLE} }}"

# name: (a text with a gap, what fills it for ever, what fills it to an end, inputs)
TWINS = {
    "doubling": ("input x; output x; while x > 0 {{ x := 2 * x - {} }}", 4, 6, [5]),
    "parity": ("input x; output x; while x % 2 == 0 {{ x := x * 3 + {} }}", 2, 3, [6]),
    "cycle": ("input x; output x; while x != {} {{ x := (x + 2) % 10 }}", 7, 8, [4]),
    "deadlock": ("input x; output y; y := x * x; if y % 7 == {} {{ #0 }}", 4, 5, ["10^20"]),
    "past a call": ('include "std"; input a; output b; while +a.iszero {{ b.incr; a.incr^{} }}; add(a, b)', 0, 1, [0]),
    "squares": ("input x; output y; while y != x * x + {} {{ x += 1; y := x * x }}", 1, 0, [3]),
    "two inputs": ("input a, x; output x; x += a; while x % 2 == {} {{ x := x * 3 }}", 1, 0, ["10^20", 1]),
    "nested": ("input n; output s; while s + {} > n {{ n += 1; loop n {{ s += 1 }} }}", 9, 5, [5]),
    "urm": ("T(1,3) Z(4) J(4,3,7) S(1) S(4) J(1,1,3) S(2) J(1,{},10) J(1,1,1)", 2, 1, [1]),
    "fractran": ("99/14 7/11 13/7 34/39 13/17 {}/13", 7, 1, [1, 1]),
    "beaver": ("0+B_0-C*_1+D_1+E_0-CF_1-G{}_0+F", "B", "*", []),
    "turing cycle": ("1RB{}_0LA0LA", "1RB", "1RZ", []),
    "turing runaway": ("1LB1RZ_1R{}1RZ_1RC1RC", "C", "Z", []),
}
