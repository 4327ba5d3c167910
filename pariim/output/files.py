"""Files that appear whole or not at all, and failures that say what to do."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py

from pariim.errors import CaseError, PariimError
from pariim.version import __version__

# Raise this when an older reader would misread a new file. Every earlier version must stay readable.
FORMAT_VERSION = 2

# Open MPI names a machine-wide semaphore after each file that it opens. A killed run can leave it taken for good.
_PROCESS = os.urandom(4).hex()


class OutputError(PariimError):
    """A result could not be written."""


def check_format(version: object, path: Path) -> None:
    if int(str(version)) > FORMAT_VERSION:
        raise CaseError(
            f"{path} has format version {version}, from a newer pariim. This one ({__version__}) reads "
            f"versions up to {FORMAT_VERSION}: upgrade it."
        )


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explain a failure to write `path`."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if full else "Make the folder writable or choose another with --output"
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise OutputError(
            f"Cannot write {path}: {cause}. Earlier results are intact. {remedy}, then go on with --resume."
        ) from error


def partial_of(path: Path) -> Path:
    """Where this process builds `path`, hidden from patterns such as *.h5."""
    return path.with_name(f".{path.name}.{_PROCESS}.partial")


def discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def sync(path: Path) -> None:
    """Return once the file or folder is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some file systems cannot sync a folder
            raise
    finally:
        os.close(descriptor)


def publish(path: Path) -> None:
    """Give a finished partial file its name. Whoever has the old file open keeps it."""
    with writing(path):
        sync(partial_of(path))
        partial_of(path).replace(path)
        sync(path.parent)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Where to build the file. It gets its name only if the block succeeds."""
    try:
        with writing(path):
            yield partial_of(path)
        publish(path)
    finally:
        discard(partial_of(path))


def write_whole(path: Path, content: str | bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)


def escaped(name: str) -> str:
    """A name as one step of a path, on a disk or in HDF5, where "/" and "." mean something else."""
    return "%2E" if name == "." else name.replace("%", "%25").replace("/", "%2F").replace("\0", "%00")


def numbered_files(folder: Path) -> list[Path]:
    """The files such as 000012.h5 in a folder, in order."""
    return sorted((path for path in folder.glob("*.h5") if path.stem.isdecimal()), key=lambda path: int(path.stem))


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    """Open for reading through a plain file, which neither takes HDF5's lock nor waits on a viewer's."""
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        yield file
