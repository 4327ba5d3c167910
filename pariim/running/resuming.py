"""Find the newest checkpoint that is whole."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pariim.case import Case
from pariim.geometry.plan.planning import Plan
from pariim.output.blocks import Blocks, on_first
from pariim.output.checkpoints import Header, read_fields, read_header
from pariim.output.files import numbered_files, writing
from pariim.output.folder import Folder
from pariim.physics.stored import Stored
from pariim.running.changes import check_changes


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    header: Header
    state: Stored
    changes: dict[str, str]  # by key, how the case has changed since


def newest_checkpoint(folder: Folder, blocks: Blocks, case: Case, notify: Callable[[str], None]) -> Checkpoint | None:
    """Collective. Changes nothing in the folder."""
    for path in reversed(on_first(blocks.team, lambda: numbered_files(folder.checkpoints))):
        if checkpoint := _read(path, blocks, case):
            return checkpoint
        notify(f"Warning: {path} is damaged, and is passed over.")
    return None


def newest_plan(folder: Folder, case: Case) -> Plan | None:
    """On one rank. Refuses a case that could not go on from there."""
    for header in filter(None, map(read_header, reversed(numbered_files(folder.checkpoints)))):
        check_changes(header.case, case, folder.path)
        return header.grid
    return None


def _read(path: Path, blocks: Blocks, case: Case) -> Checkpoint | None:
    header: Header | None = on_first(blocks.team, lambda: read_header(path))
    if header is None:
        return None
    changes = on_first(blocks.team, lambda: check_changes(header.case, case, path.parents[1]))
    fields = read_fields(path, blocks, header)
    if fields is None:
        return None
    return Checkpoint(path, header, Stored(header.time, header.step, fields, header.scalars), changes)


def retire_newer(checkpoint: Checkpoint) -> None:
    """Rename the damaged ones, which would otherwise count among the newest two."""
    paths = numbered_files(checkpoint.path.parent)
    for path in paths[paths.index(checkpoint.path) + 1 :]:
        with writing(path):
            path.replace(path.with_suffix(".damaged"))
