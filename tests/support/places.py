import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "samples"
RMC = str(Path(sys.executable).with_name("rmc"))
