import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "samples"
RMC = str(Path(sys.executable).with_name("rmc"))
