"""Kill a run with SIGKILL at 30 random moments, resume it each time, and compare it with an unbroken one.

Every other kill waits until a file is half written. Ranks vary from job to job. A few minutes on 2 cores:

    python -m runs.resilience.kills
"""

import random
import tempfile
import time
from pathlib import Path

from tests.common.compare import largest_difference
from tests.common.launching import CASE, finish, kill, run, start

KILLS = 30
MOMENTS = ("stepping", "checkpoints", "start-up", "fields")
OPTIONS = ("--set", "output.checkpoint_every=0.015", "--set", "output.fields_every=0.01", "--quiet")


def wait_for(condition, process):
    while process.poll() is None and not condition():
        time.sleep(0.002)


def modified(path):
    return path.exists() and path.stat().st_mtime_ns


def rows(folder):
    history = folder / "history.csv"
    return history.read_bytes().count(b"\n") if history.exists() else 0


def partial_files(folder):
    return set(folder.glob("*/.*.partial"))


def run_and_kill(folder, chance, during):
    """Return False if the run finished before the kill. Moments follow its progress, however fast the machine."""
    summary = folder / "summary.json"
    before = modified(summary)
    process = start(CASE, "--output", folder, "--resume", *OPTIONS, ranks=chance.choice([1, 1, 2, 3]))
    if during != "start-up":
        wait_for(lambda: modified(summary) not in (before, False), process)
        goal = rows(folder) + chance.randint(3, 8)  # mostly past a checkpoint, which comes every third step
        wait_for(lambda: rows(folder) >= goal, process)
    if during in ("checkpoints", "fields"):
        wait_for(lambda: any(path.parent.name == during for path in partial_files(folder)), process)
    time.sleep(chance.uniform(0, {"start-up": 3, "stepping": 0.1}.get(during, 0.003)))
    if process.poll() is not None:
        finish(process)
        return False
    kill(process)
    return True


def main(scratch):
    chance, unbroken = random.Random(1), scratch / "unbroken"
    run(CASE, "--output", unbroken, *OPTIONS)
    kills, torn, differences = 0, set(), []
    while kills < KILLS:
        folder = scratch / f"killed-{len(differences)}"
        while kills < KILLS and run_and_kill(folder, chance, MOMENTS[kills % len(MOMENTS)]):
            kills, torn = kills + 1, torn | partial_files(folder)
            print(f"kill {kills} at row {rows(folder)}", flush=True)
        run(CASE, "--output", folder, "--resume", *OPTIONS)
        differences.append(largest_difference(unbroken, folder))
    print(f"{kills} kills in {len(differences)} runs, which left {len(torn)} half-written files.")
    print(f"Every run equals the unbroken one to {max(differences):.1e}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
