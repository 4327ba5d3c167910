"""summary.json: strict JSON, in which a value that is not finite is null."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pariim.errors import CaseError
from pariim.output.files import FORMAT_VERSION, check_format, write_whole


def write_summary(path: Path, summary: Mapping[str, Any]) -> None:
    content = plain({"format_version": FORMAT_VERSION, **summary})
    write_whole(path, json.dumps(content, indent=2, allow_nan=False) + "\n")


def read_summary(path: Path) -> dict[str, Any]:
    try:
        summary: dict[str, Any] = json.loads(path.read_bytes())
        check_format(summary["format_version"], path)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise CaseError(f"{path} cannot be read as a summary: {error}") from error
    return summary


def plain(value: Any) -> Any:
    """The same in JSON's own types."""
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(entry) for entry in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
