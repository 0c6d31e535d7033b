"""The cost of whole processes.

A child's peak memory starts from its parent's, so whatever needs NumPy runs in a process of its own.
"""

import ast
import os
import subprocess
import sys
import time
from pathlib import Path

CATALOG = str(Path(sys.executable).with_name("catalog"))
DATA_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data"
NEW_EVENTS = 100


def measure(folder: Path, *commands: list[str]) -> tuple[float, float]:
    """The seconds that the commands take together, and the most megabytes that any holds."""
    started, megabytes = time.perf_counter(), 0.0
    for command in commands:
        with (folder / "output.log").open("wb") as log:
            process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{' '.join(command)} failed:\n{(folder / 'output.log').read_text(errors='replace')}")
        megabytes = max(megabytes, usage.ru_maxrss / 1024)
    return time.perf_counter() - started, megabytes


def simulate(folder: Path, events: int, times_an_event: int = 150) -> None:
    sizes = f"--events {events} --times-an-event {times_an_event} --new-events {NEW_EVENTS}".split()
    subprocess.run([sys.executable, Path(__file__).with_name("simulated_catalogue.py"), folder, *sizes], check=True)


def score(data_folder: Path, reference: Path, result: Path) -> dict[str, float]:
    command = [sys.executable, data_folder.parent / "score.py", reference, result]
    return ast.literal_eval(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
