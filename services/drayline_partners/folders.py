"""Each partner's pair of folders: `in`, which is watched, and `out`."""

import asyncio
import os
import re
import stat
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from drayline.model.base.problems import InputError
from drayline.partners.journal.tables import OutgoingMessage
from drayline.partners.journal.transaction import Transaction
from drayline.partners.requests import FileReceived
from drayline.partners.x12.segments import MAX_X12_BYTES, decode
from drayline.runtime.base.log import Log, TooLargeError
from drayline.runtime.queries.partner_journal import submit
from drayline_partners.steps import Stepper

# For how long a file must stay as it is: one that ends with its IEA segment, and any other.
WHOLE_SECONDS, BROKEN_SECONDS = 1.0, 600.0

_BEING_WRITTEN = re.compile(
    r"[.~].*|.*\.(part|partial|filepart|tmp|temp|crdownload)", re.IGNORECASE | re.DOTALL
)
_LAST_SEGMENT = re.compile(r"IEA(\W)\d+\1(?:\d{9}|\d+(?=\W))[^\w\0]{0,16}")
_MOST_READ_AT_ONCE, _MOST_WRITTEN_AT_ONCE = 20, 200


class _Edition(NamedTuple):
    inode: int
    size: int
    changed: int

    @classmethod
    def of(cls, status: os.stat_result) -> "_Edition":
        return cls(status.st_ino, status.st_size, status.st_ctime_ns)


class Folders:
    """A file is removed only once the log has it, and a message is marked only once its file is whole."""

    def __init__(self, root: Path, log: Log, stepper: Stepper) -> None:
        self._root, self._log, self._stepper = root, log, stepper
        self._seen: dict[str, dict[Path, tuple[_Edition, float]]] = {}

    async def exchange(self) -> None:
        for name in [name for name, partner in self._stepper.tables.partners.items() if partner.x12]:
            problem, trouble = f"folders.{name}", None
            for part in (self._take_in, self._put_out):
                try:
                    await part(name)
                except OSError as error:
                    trouble = f"The folders of {name} cannot be used: {error.strerror}"
            if bool(trouble) != (problem in self._stepper.tables.problems):
                await self._stepper.step(partial(_note, name, problem, trouble))

    async def _take_in(self, partner: str) -> None:
        for path, edition, text in await asyncio.to_thread(lambda: list(self._settled(partner))):
            origin = "the file " + path.name.encode(errors="replace").decode()
            try:
                if text is None:
                    raise TooLargeError(f"the limit is {MAX_X12_BYTES // 2**20} MiB")
                await submit(self._log, FileReceived(partner=partner, origin=origin, text=text), partner)
            except TooLargeError as error:
                says = f"{origin} from {partner} is too large ({error}), and was moved to the folder refused"
                await self._stepper.step(partial(Transaction.report, says=says, partner=partner))
                await asyncio.to_thread(path.replace, self._folder(partner, "refused") / path.name)
            else:
                await asyncio.to_thread(_remove, path, edition)

    def _folder(self, partner: str, name: str) -> Path:
        (folder := self._root / partner / name).mkdir(parents=True, exist_ok=True)
        if folder.is_symlink():  # the partner could point it at anything
            raise OSError(0, f"{name} is a link")
        if not os.access(folder, os.W_OK):  # a file that could not be removed would be read for ever
            raise OSError(0, f"{name} may not be written")
        return folder

    def _settled(self, partner: str) -> Iterator[tuple[Path, _Edition, str | None]]:
        """The files that are whole, oldest first. One past the limit has no text."""
        before, now = self._seen.get(partner, {}), time.monotonic()
        seen = self._seen[partner] = {}
        for path in self._folder(partner, "in").iterdir():
            with suppress(FileNotFoundError):
                if stat.S_ISREG((status := path.lstat()).st_mode) and not _BEING_WRITTEN.fullmatch(path.name):
                    edition = _Edition.of(status)
                    seen[path] = (
                        before[path] if path in before and before[path][0] == edition else (edition, now)
                    )
        still = sorted(
            (path for path in seen if now - seen[path][1] >= WHOLE_SECONDS),
            key=lambda p: (seen[p][0].changed, p),
        )
        yield from islice(
            filter(None, (_read(path, seen[path][0], now - seen[path][1]) for path in still)),
            _MOST_READ_AT_ONCE,
        )

    async def _put_out(self, partner: str) -> None:
        folder = await asyncio.to_thread(self._folder, partner, "out")
        messages = self._stepper.tables.messages.values()
        owed = sorted(
            (m for m in messages if m.partner == partner and not m.delivered), key=lambda m: m.number
        )
        for message in owed[:_MOST_WRITTEN_AT_ONCE]:
            await asyncio.to_thread(write_message, folder, message)
        if owed:
            await self._stepper.step(partial(_mark_delivered, owed[:_MOST_WRITTEN_AT_ONCE]))


def _read(path: Path, edition: _Edition, still_seconds: float) -> tuple[Path, _Edition, str | None] | None:
    with (
        suppress(FileNotFoundError),
        os.fdopen(os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "rb") as file,
    ):
        raw = file.read(MAX_X12_BYTES + 1)
        if _Edition.of(os.fstat(file.fileno())) != edition:
            return None
        try:
            text = decode(raw)
        except InputError:
            return path, edition, None
        tail = re.sub(r"(?<=.)[\r\n]+(?=.)", "", text.rstrip(" ")[-200:])
        last = tail[max(0, tail.rfind("IEA")) :]
        if _LAST_SEGMENT.fullmatch(last) or still_seconds >= BROKEN_SECONDS:
            return path, edition, text
    return None


def _remove(path: Path, edition: _Edition) -> None:
    """Unless another has taken its name."""
    with suppress(FileNotFoundError):
        if _Edition.of(path.lstat()) == edition:
            path.unlink()


def write_message(folder: Path, message: OutgoingMessage) -> None:
    """Beside the folder first, so that nobody can collect half a file."""
    (unfinished := folder.with_name(f".{message.number}.partial")).unlink(missing_ok=True)
    with unfinished.open("xb") as file:
        file.write(message.text.encode())
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(folder / f"{message.number:09}-{message.kind}.edi")
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _mark_delivered(written: list[OutgoingMessage], txn: Transaction) -> None:
    for key in (message.key for message in written if message.key in txn.tables.messages):
        txn.tables.messages[key] = txn.tables.messages[key].model_copy(update={"delivered": txn.now})


def _note(partner: str, problem: str, trouble: str | None, txn: Transaction) -> None:
    if trouble:
        txn.report(trouble, partner=partner, id=problem)
    else:
        txn.tables.problems.pop(problem, None)
