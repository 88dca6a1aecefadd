import asyncio
import threading
from contextlib import contextmanager, suppress

import pytest

from drayline.runtime.base.sqlite_log import SqliteLog
from drayline.runtime.queries.partner_journal import JournalReader, submit
from drayline.runtime.redis.store import Store
from drayline_partners import folders, service
from tests.support.servers.hosts import eventually


class Killed(BaseException):
    """Ends the service as a crash would, with none of its handlers."""


class LoneService:
    """The partners service on a real log and Redis, in a thread. It is started again if it is `Killed`."""

    Killed = Killed

    def __init__(self, folder, redis):
        self.folder, self.starts, self._redis = folder, 0, redis
        self.log, self._loop = SqliteLog(folder / "log.sqlite"), asyncio.new_event_loop()
        self._reader = JournalReader(self.log)

    async def _run(self):
        store = Store(self._redis)
        try:
            while True:
                self.starts += 1
                try:
                    await service.PartnersService(self.log, store).run(lambda: None)
                except* Killed:
                    pass
        finally:
            await store.close()

    @contextmanager
    def running(self):
        self._task = self._loop.create_task(self._run())

        def run():
            with suppress(asyncio.CancelledError):
                self._loop.run_until_complete(self._task)
            self._loop.run_until_complete(self.log.close())

        (thread := threading.Thread(target=run)).start()
        try:
            yield self
        finally:
            self._loop.call_soon_threadsafe(self._task.cancel)
            thread.join()
            self._loop.close()

    def _call(self, coroutine):
        assert not self._task.done()
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(60)

    @property
    def tables(self):
        return self._call(self._reader.read()).tables

    def ask(self, request):
        name = self._call(submit(self.log, request, "test"))
        eventually(lambda: name not in self._call(self._reader.read()).pending)

    def problems(self):
        return [problem.says for problem in self.tables.problems.values()]


@pytest.fixture
def lone(tmp_path, valkey, monkeypatch):
    monkeypatch.setenv(service.FOLDER, str(tmp_path))
    monkeypatch.setattr(service, "_POLL_SECONDS", 0.02)
    monkeypatch.setattr(folders, "WHOLE_SECONDS", 0.05)
    with LoneService(tmp_path, valkey).running() as running:
        yield running
