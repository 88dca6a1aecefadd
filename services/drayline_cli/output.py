"""Writing results to files."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from drayline.model import InputError

STANDARD_OUTPUT = Path("-")


def check_writable(path: Path | None, *inputs: Path) -> None:
    """Refuse a bad `--out` before the work is done, not after."""
    if path is None or path == STANDARD_OUTPUT:
        return
    if path.is_dir():
        raise InputError.at(str(path), "is a folder; name a file to write")
    if not path.parent.is_dir():
        raise InputError.at(str(path), f"the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError.at(str(path), "may not be written")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError.at(str(path), "is the input, which would be lost")


def an_entry_to_a_line(document: dict[str, Any]) -> str:
    """JSON that is easy to read and to edit."""

    def member(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f' "{name}": {member(value)}' for name, value in document.items()) + "\n}\n"


def write(path: Path, content: str | bytes) -> None:
    """An existing file is replaced only once the new one is whole."""
    data = content.encode() if isinstance(content, str) else content
    if path == STANDARD_OUTPUT:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    try:
        if path.is_symlink() or (path.exists() and not path.is_file()):
            path.write_bytes(data)
        else:
            partial = path.with_name(f".{path.name}.partial")
            partial.write_bytes(data)
            partial.replace(path)
    except OSError as error:
        raise InputError.at(str(path), error.strerror or "cannot be written") from None
