"""The Univ3 steps that -O saves on each sample. There is no clock in this."""

from statistics import geometric_mean

import rmc
from measuring import SAMPLES, check, table

_SIZE = 50
_OTHER_INPUTS = {"ackermann": [2, 3]}


def report() -> None:
    rows, ratios = [], []
    for path in sorted(SAMPLES.glob("*.rm")):
        program = rmc.load(path)
        assert isinstance(program, rmc.Program)
        inputs = _OTHER_INPUTS.get(path.stem, [_SIZE] * len(program.inputs or ["r0"]))
        plain, optimised = (rmc.run(rmc.compile(program, optimise=flag), *inputs) for flag in (False, True))
        check(str(plain) == str(optimised), path.name)
        ratios.append(optimised.steps / plain.steps)
        rows.append([path.stem, ", ".join(map(str, inputs)), f"{plain.steps:.4g}", f"{1 - ratios[-1]:.1%}"])
    rows.append(["geometric mean", "", "", f"{1 - geometric_mean(ratios):.1%}"])
    table(["sample", "inputs", "steps", "saved by -O"], rows)
