"""Loops with no closed form, beside the same algorithm in plain Python."""

from statistics import geometric_mean
from time import perf_counter

from measuring import RMC, SAMPLES, check, median, once, rough, table
from ordinary_programs import TEXTBOOK
from pglb.numbers.expression import natural
from pglb.numbers.factored import multiply_out
from pglb.numbers.integers import to_decimal
from plain_python import translated

_TIMEOUT = 20

INPUTS = {
    "base_conversion": "3^30000 7",
    "binary_gcd": "3^9000*1001 2^20*5^6000*1001",
    "binomial": "40000 20000",
    "catalan": "20000",
    "collatz_peak": "2^5000-1",
    "cube_root": "10^5000+7",
    "digit_sum": "3^40000",
    "divisor_sum": "2000000",
    "e_digits": "50000",
    "euclid": "3^37800+1 2^60000-1",
    "fib_doubling": "2000000",
    "harmonic": "1300",
    "jacobi": "3^25000+2 2^40000-1",
    "lcg": "1000000",
    "lucas_lehmer": "4423",
    "luhn": "7^20000",
    "miller_rabin": "2^2203-1",
    "modinv": "3^28000+2 2^44497-1",
    "modpow": "3 3^14000 2^521-1",
    "palindrome": "7^3500",
    "peasant": "3^15000 7^8000",
    "pell": "1000849",
    "pi_machin": "10000",
    "pollard_rho": "10000000019*9999999967",
    "prime_count": "60000",
    "sqrt_bisection": "2*10^2000",
    "sqrt_newton": "2*10^2500",
    "totient": "200000",
    "trial_division": "1000003*1000033",
    "tribonacci_mod": "1500000 10^20+39",
}
_TEN_TIMES = {
    "lcg": "10000000",
    "totient": "2000000",
    "tribonacci_mod": "15000000 10^20+39",
    "euclid": "3^378000+1 2^600000-1",
}


def _times(name: str, inputs: str, start_up: float) -> tuple[float, list[float], float]:
    """Python's seconds, rmc's as a source and on Univ3, and rmc's peak MB."""
    file, numbers = TEXTBOOK / f"{name}.rm", [int(multiply_out(natural(text))) for text in inputs.split()]
    function, began = translated(file.read_text()), perf_counter()
    value = function(*numbers)
    in_python = perf_counter() - began
    command = [RMC, "run", file, *inputs.split(), "--timeout", _TIMEOUT]
    runs = [once(*command, *unit) for unit in ([], ["--unit", "univ3"])]
    check(all(run.output == f"T {to_decimal(value)}\n" or run.seconds > _TIMEOUT for run in runs), name)
    return in_python, [run.seconds - start_up for run in runs], max(run.megabytes for run in runs)


def report() -> None:
    start_up = median(RMC, "run", SAMPLES / "add.rm", 0, 0).seconds
    found = {name: _times(name, inputs, start_up) for name, inputs in INPUTS.items()}
    ratios = {name: [seconds / in_python for seconds in ours] for name, (in_python, ours, _) in found.items()}
    rows = [
        [name, f"`{INPUTS[name]}`", rough(found[name][0]), *map(rough, ratios[name]), f"{found[name][2]:.0f}"]
        for name in found
    ]
    columns = list(zip(*ratios.values(), strict=True))
    rows += [
        [title, "", "", *(rough(of(column)) for column in columns), ""]
        for title, of in (("geometric mean", geometric_mean), ("the worst", max))
    ]
    table(["program", "inputs", "Python, seconds", "× that, as a source", "on Univ3", "MB"], rows)
    rows = []
    for name, inputs in _TEN_TIMES.items():
        (python_before, before, megabytes), (in_python, ours, more) = found[name], _times(name, inputs, start_up)
        growths = [
            in_python / python_before,
            *(new / old for new, old in zip(ours, before, strict=True)),
            more / megabytes,
        ]
        rows.append([name, *map(rough, growths)])
    table(["at ten times the size", "Python's time grows by", "the source's", "on Univ3", "memory"], rows)
