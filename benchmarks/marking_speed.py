"""`rmc mark` on a class of a hundred small answers, beside one `rmc verify` for each."""

import json
import re
import subprocess
from collections import Counter
from pathlib import Path
from random import Random
from time import perf_counter

from measuring import RMC, SAMPLES, check, rough, table

_DIVISIONS = [
    (SAMPLES / "divide.rm").read_text().split("\n", 1)[1],
    "input a, b; output q; while a >= b { a -= b; q += 1 }",
    "input a, b; output q; while (q + 1) * b <= a { q += 1 }",
    "input a, b; r2 := over(a, b); def over(a, b) { if a < b { return 0 }; return 1 + over(a - b, b) }",
    "x1 := x1 + 1; WHILE x1 > x2 DO x1 := x1 - x2; x0 := x0 + 1 END",
    "J(1,3,10)\nS(3)\nS(4)\nJ(4,2,6)\nJ(1,1,1)\nZ(4)\nS(5)\nJ(1,1,1)\nZ(1)\nT(5,1)",
    "0: R2- 1 3\n1: R1- 2 6\n2: R3+ 0\n3: R0+ 4\n4: R3- 5 0\n5: R2+ 4\n6: HALT",
]
_VERDICTS = ("proved", "differs", "unreadable", "tested")  # in the order of verify's exit codes


def report(folder: Path) -> None:
    """Every other answer has a slip: one of its digits is changed."""
    (answers := folder / "answers").mkdir()
    random = Random(0)
    for number in range(100):
        text = _DIVISIONS[number % len(_DIVISIONS)]
        if number % 2:
            at = random.choice([digit.start() for digit in re.finditer("[0-9]", text)])
            text = f"{text[:at]}{(int(text[at]) + random.choice([1, 2, 9])) % 10}{text[at + 1 :]}"
        (answers / f"{number:03}.txt").write_text(text)
    exercise, began = ["--spec", "x1 / x2", "--given", "x2 > 0"], perf_counter()
    marked = subprocess.run([RMC, "mark", answers, *exercise, "--json"], capture_output=True, check=False)
    together, rows = perf_counter() - began, json.loads(marked.stdout)["rows"]
    for row in rows:
        alone = subprocess.run(
            [RMC, "verify", row["file"], *exercise, "--timeout", "3"], capture_output=True, check=False
        )
        check({row["verdict"], _VERDICTS[alone.returncode]} != {"proved", "differs"}, row["file"])
    one_by_one, counts = perf_counter() - began - together, Counter(row["verdict"] for row in rows)
    figures = [*(counts[verdict] for verdict in _VERDICTS), *map(rough, (together, together / one_by_one))]
    table([*_VERDICTS, "seconds", "× one verify for each"], [figures])
