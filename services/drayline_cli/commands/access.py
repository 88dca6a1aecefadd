"""`drayline token` and `drayline device`, which keep the access file."""

import fcntl
import os
import secrets
import shutil
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from drayline.model.base.problems import InputError, validating
from drayline_gateway.auth.access import ACCESS, read_grants
from drayline_gateway.auth.grants import Device, Grants, Token, digest


def _file(options: Namespace) -> Path:
    if not options.access or options.access.lstrip().startswith("{"):
        raise InputError.at("--access", f"is required, unless {ACCESS} names the file")
    return Path(options.access)


@contextmanager
def _editing(options: Namespace, part: str) -> Iterator[list[Any]]:
    """One command at a time changes the file, and a gateway never sees half of it."""
    path = _file(options).resolve()
    try:
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            parts = dict(read_grants(path) if path.exists() else Grants())
            yield parts[part]
            with validating():
                text = Grants(**parts).model_dump_json(indent=2, exclude_defaults=True)
            with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
                draft.write(text.encode() + b"\n")
            if path.exists():
                shutil.copymode(path, draft.name)
            else:
                Path(draft.name).chmod(0o644)  # it holds no secret, and the gateway may be another user
            Path(draft.name).replace(path)
        finally:
            os.close(folder)
    except OSError as error:
        raise InputError.at(options.access, error.strerror or "cannot be written") from None


def _remove(options: Namespace, part: str, key: str) -> None:
    with _editing(options, part) as entries:
        kept = [entry for entry in entries if getattr(entry, key) != getattr(options, key)]
        if len(kept) == len(entries):
            raise InputError.at(getattr(options, key), f"is not among the {part} in {options.access}")
        entries[:] = kept


def add_token(options: Namespace) -> None:
    secret = f"dl_{secrets.token_urlsafe(24)}"
    given = {field: getattr(options, field) for field in Token.model_fields if field != "sha256"}
    with validating():
        token = Token(**given, sha256=digest(secret))
    with _editing(options, "tokens") as tokens:
        if any(held.name == token.name for held in tokens):
            raise InputError.at(token.name, "already has a token; remove it first, or choose another name")
        tokens.append(token)
    print(secret)


def remove_token(options: Namespace) -> None:
    _remove(options, "tokens", "name")


def list_tokens(options: Namespace) -> None:
    for token in read_grants(_file(options)).tokens:
        speaks_for = ["relay"] if token.relay else [token.truck] if token.truck else []
        reach = token.partner or ", ".join(token.regions or ["all regions"])
        print(token.name, token.role, reach, *speaks_for, sep="\t")


def add_device(options: Namespace) -> None:
    with validating():
        device = Device(**{field: getattr(options, field) for field in Device.model_fields})
    with _editing(options, "devices") as devices:
        devices[:] = [*(other for other in devices if other.id != device.id), device]


def remove_device(options: Namespace) -> None:
    _remove(options, "devices", "id")


def list_devices(options: Namespace) -> None:
    for device in read_grants(_file(options)).devices:
        print(device.id, device.region, device.truck, sep="\t")
