"""`pariim example [NAME]`: list the packaged cases, or write one."""

import tomllib
from argparse import Namespace
from difflib import get_close_matches
from importlib.resources import files
from pathlib import Path

from pariim.cli import console
from pariim.errors import CaseError, PariimError


def examples() -> dict[str, str]:
    """The text of each packaged case, by name."""
    entries = sorted((files("pariim") / "examples").iterdir(), key=lambda entry: entry.name)
    return {entry.name.removesuffix(".toml"): entry.read_text("utf-8") for entry in entries if ".toml" in entry.name}


def carry_out(arguments: Namespace) -> None:
    known = examples()
    if arguments.name is None:
        for name, text in known.items():
            console.say(f"  {name:<{max(map(len, known))}}  {tomllib.loads(text)['title']}")
        console.say("Write one into this folder with `python -m pariim example NAME`.")
        return
    name = arguments.name.removesuffix(".toml").lower().replace("-", "_").replace(" ", "_")
    if name not in known:
        guess = "".join(f" Did you mean {match}?" for match in get_close_matches(name, known, n=1))
        raise CaseError(f"There is no example {arguments.name!r}. Choose one of {', '.join(known)}.{guess}")
    own = [entry for entry in (files("pariim") / "examples").iterdir() if entry.name.partition(".")[0] == name]
    for entry in sorted(own, key=lambda entry: not entry.name.endswith(".toml")):  # with its data or its script
        _write(Path(entry.name), entry.read_bytes())
    written = " and ".join(sorted(entry.name for entry in own))
    console.say(f"Wrote {written}. Run it with `mpiexec -n 2 python -m pariim {name}.toml`.")


def _write(path: Path, content: bytes) -> None:
    try:
        if path.exists() and path.read_bytes() != content:
            raise CaseError(f"{path} already exists and differs from the example. Move it away first.")
        path.write_bytes(content)
    except OSError as error:
        raise PariimError(
            f"Cannot write {path}: {error.strerror}. Change to a folder that you can write to."
        ) from error
