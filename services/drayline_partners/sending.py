"""Sending webhooks. Each endpoint has a task of its own, so a dead one holds up no other."""

import asyncio
import datetime as dt
import random
import time
from dataclasses import dataclass
from functools import partial

import httpx

from drayline.partners.journal.tables import Delivery, SigningEndpoint
from drayline.partners.journal.transaction import Transaction
from drayline.partners.outgoing.signing import signed_headers
from drayline_partners.restarting import restart_on_failure
from drayline_partners.steps import Stepper

FIRST_RETRY_SECONDS = 5.0
TIMEOUT_SECONDS = 15.0

_LONGEST_RETRY_SECONDS, _LONGEST_PAUSE_SECONDS = 6 * 3600.0, 300.0
_OLD_SECRET_SIGNS = dt.timedelta(days=1)
_FAILURES_TO_REPORT, _MOST_AT_ONCE, _POLL_SECONDS = 3, 50, 0.25


@dataclass
class _Backoff:
    failures: int = 0
    not_before: float = 0.0

    def fail(self, longest: float, asked: float = 0) -> None:
        """With jitter, so that retries do not all come at once."""
        seconds = min(longest, FIRST_RETRY_SECONDS * 3 ** min(self.failures, 20)) * random.uniform(0.8, 1.2)
        self.failures, self.not_before = (
            self.failures + 1,
            time.monotonic() + max(seconds, min(asked, longest)),
        )

    @property
    def is_over(self) -> bool:
        return self.not_before <= time.monotonic()


async def send_webhooks(stepper: Stepper) -> None:
    """Runs until it is cancelled. An endpoint whose settings change starts afresh."""
    running: dict[str, tuple[SigningEndpoint, asyncio.Task[None]]] = {}
    async with asyncio.TaskGroup() as tasks:
        while True:
            wanted = {name: each for name, each in stepper.tables.endpoints.items() if not each.is_stopped}
            for name in [name for name, (endpoint, _) in running.items() if wanted.get(name) != endpoint]:
                running.pop(name)[1].cancel()
            for name in wanted.keys() - running.keys():
                sender = _Sender(stepper, name, wanted[name])
                running[name] = wanted[name], tasks.create_task(restart_on_failure(sender.run))
            await asyncio.sleep(_POLL_SECONDS)


class _Sender:
    def __init__(self, stepper: Stepper, name: str, endpoint: SigningEndpoint) -> None:
        self._stepper, self._name, self._endpoint = stepper, name, endpoint
        self._pause = _Backoff()
        self._retries: dict[str, _Backoff] = {}

    async def run(self) -> None:
        async with await asyncio.to_thread(
            httpx.AsyncClient, follow_redirects=False, timeout=None, trust_env=False
        ) as client:
            while True:
                await self._send_some(client)
                await asyncio.sleep(_POLL_SECONDS)

    async def _send_some(self, client: httpx.AsyncClient) -> None:
        owed = {
            key: each for key, each in self._stepper.tables.deliveries.items() if each.endpoint == self._name
        }
        self._retries = {each.id: self._retries.get(each.id, _Backoff()) for each in owed.values()}
        due = (
            [key for key, each in owed.items() if self._retries[each.id].is_over]
            if self._pause.is_over
            else []
        )
        sent, failure = dict[str, str](), None
        for key in due[:_MOST_AT_ONCE]:
            if self._stepper.tables.deliveries.get(key) != owed[key]:
                continue  # replaced meanwhile
            if failure := await self._send(client, owed[key]):
                break
            sent[key] = owed[key].id
        if sent or failure:
            await self._stepper.step(partial(self._record, sent, failure))

    async def _send(self, client: httpx.AsyncClient, delivery: Delivery) -> str | None:
        """Why it failed, in words that hold nothing of the address, which may itself be a secret."""
        endpoint, body, now = self._endpoint, delivery.body.encode(), dt.datetime.now(dt.UTC)
        is_rotating = endpoint.rotated and now - endpoint.rotated < _OLD_SECRET_SIGNS
        secrets = filter(None, (endpoint.secret, endpoint.old_secret if is_rotating else None))
        headers = signed_headers(delivery.id, int(now.timestamp()), body, secrets) | {
            "content-type": "application/json"
        }
        asked = ""
        try:
            async with (
                asyncio.timeout(TIMEOUT_SECONDS),
                client.stream("POST", str(endpoint.settings.url), content=body, headers=headers) as response,
            ):
                if response.is_success:
                    self._pause = _Backoff()
                    return None
                failure, asked = f"it answers {response.status_code}", response.headers.get("retry-after", "")
        except TimeoutError:
            failure = f"it does not answer within {TIMEOUT_SECONDS:g} s"
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            failure = f"it cannot be reached ({type(error).__name__})"
        # The endpoint rests briefly, and this webhook for longer, so that a refused one blocks no other.
        self._pause.fail(_LONGEST_PAUSE_SECONDS, float(asked) if asked.isascii() and asked.isdecimal() else 0)
        self._retries[delivery.id].fail(_LONGEST_RETRY_SECONDS)
        if self._retries[delivery.id].failures > 1:  # the others go first once the rest is over
            self._retries[delivery.id].not_before += self._pause.not_before - time.monotonic()
        return failure

    def _record(self, sent: dict[str, str], failure: str | None, txn: Transaction) -> None:
        tables, name, problem = txn.tables, self._name, f"failing.{self._name}"
        for key, id in sent.items():
            if key in tables.deliveries and tables.deliveries[key].id == id:
                del tables.deliveries[key]
        if tables.endpoints.get(name) != self._endpoint:
            return
        if failure == "it answers 410":
            tables.endpoints[name] = self._endpoint.model_copy(update={"is_stopped": True})
            txn.report(f"Webhooks to {name} have stopped: it answers 410 Gone", id=problem)
        elif not failure:
            tables.problems.pop(problem, None)
        elif self._pause.failures == _FAILURES_TO_REPORT:
            txn.report(f"Webhooks to {name} are failing, and will be tried again: {failure}", id=problem)
