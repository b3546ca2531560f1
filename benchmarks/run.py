"""Runs the benchmarks, checks their results, and prints the tables of docs/performance.md."""

import argparse
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import allocation
import compiled_speed
import degrees_by_trees
import endless_lists
import engine_speed
import geometric_speed
import loop_speed
import marking_speed
import optimiser_gain
import textbook_speed


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        "engine": lambda: engine_speed.report(Path(folder), asked.universal),
        "steadiness": lambda: engine_speed.report_steadiness(Path(folder), asked.universal),
        "memory": engine_speed.report_memory,
        "compiled": lambda: compiled_speed.report(Path(folder), asked.universal),
        "loops": lambda: loop_speed.report(Path(folder)),
        "geometric": geometric_speed.report,
        "textbook": textbook_speed.report,
        "search": endless_lists.report_overhead,
        "lists": lambda: endless_lists.report(asked.lists, Path(folder)) if asked.lists else None,
        "scaling": lambda: compiled_speed.report_scaling(Path(folder)),
        "allocation": lambda: allocation.report(Path(folder)),
        "optimiser": lambda: optimiser_gain.report(Path(folder)),
        "compiling": lambda: optimiser_gain.report_compile_times(Path(folder)),
        "marking": lambda: marking_speed.report(Path(folder)),
        "degrees": degrees_by_trees.report,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=parts, help="run this part, and not all")
    parser.add_argument("--universal", type=Path, help="the universal machine of Haskell-RM")
    parser.add_argument("--lists", type=Path, help="a folder with BBFractran's lists of size 22")
    asked = parser.parse_args()
    with TemporaryDirectory() as folder:
        for name in asked.only or parts:
            parts[name]()


if __name__ == "__main__":
    main()
