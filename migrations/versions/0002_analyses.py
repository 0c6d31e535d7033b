"""What locating, correlating, magnitudes, statistics and detection store beyond the first schema."""

import runpy
from pathlib import Path

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    helpers = runpy.run_path(str(Path(__file__).with_name("0001_first_schema.py")))
    for part in sorted((Path(__file__).parents[1] / "parts").glob("*.py")):
        runpy.run_path(str(part))["upgrade"](helpers)
