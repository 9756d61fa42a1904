"""Setting aside what one run wrote, before a run on other input writes under the same names."""

import hashlib
import json
import re
import shutil
from pathlib import Path
from typing import Any

from loewner_batch import replace, write_text


def _folder_for(out_dir: Path, name: str, parameters: Any) -> Path:
    label = re.sub(r"[^\w-]+", "_", name)[:60]
    digest = hashlib.sha256(json.dumps(parameters, sort_keys=True).encode()).hexdigest()[:6]
    return out_dir / "earlier" / f"{label}-{digest}"


def copy_aside(out_dir: Path, notebook: str, name: str, parameters: Any) -> Path:
    """Copy the tables, the figures and one notebook to earlier/NAME-HASH, which is returned."""
    folder = _folder_for(out_dir, name, parameters)
    for part in ("data", "figures"):
        if (out_dir / part).is_dir():
            shutil.copytree(out_dir / part, folder / part, dirs_exist_ok=True)
    if (executed := out_dir / "notebooks" / f"{notebook}.ipynb").exists():
        write_text(folder / "notebooks" / executed.name, executed.read_text(encoding="utf-8"))
    return folder


def set_aside(out_dir: Path, prefix: str) -> tuple[Path, Any] | None:
    """Move the tables and figures named PREFIX... to earlier/FILE-HASH, and copy their notebook.

    Returns that folder and the parameters that it is named after, if there was anything to move.
    """
    files = [
        path
        for folder in ("figures", "data")  # the provenance goes last, in case this is interrupted
        for path in sorted(out_dir.glob(f"{folder}/{prefix}*"), key=lambda p: p.suffix == ".json")
        if path.name.startswith((f"{prefix}.", f"{prefix}_"))
    ]
    if not files:
        return None
    try:
        parameters = dict(json.loads(files[-1].read_text(encoding="utf-8"))["parameters"])
    except (ValueError, KeyError, TypeError):  # no table says whose they are
        parameters = {"written": [path.stat().st_mtime for path in files]}
    folder = _folder_for(out_dir, Path(str(parameters.get("file", prefix))).stem, parameters)
    notebook = out_dir / "notebooks" / f"{prefix}.ipynb"
    if notebook.exists():  # it may be the one that is running, so it stays
        write_text(folder / "notebooks" / notebook.name, notebook.read_text(encoding="utf-8"))
    for path in files:
        (folder / path.parent.name).mkdir(parents=True, exist_ok=True)
        replace(path, folder / path.parent.name / path.name)
    return folder, parameters
