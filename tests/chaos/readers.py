"""Readers of the gateway, which note everything that they are shown."""

import json
from collections import defaultdict
from contextlib import suppress

import httpx

from tests.chaos.waiting import Violation


class Readers:
    def __init__(self, gateway, subject):
        address = f"{gateway}/v1/regions/{subject.region}/days/{subject.date}/"
        self._client = httpx.Client(base_url=address, trust_env=False, timeout=30)
        self.shown = defaultdict(list)
        """By reader and kind of output, each one that differed from the one before."""

    def _note(self, reader, kind, output):
        if self.shown[reader, kind][-1:] != [output]:
            self.shown[reader, kind].append(output)

    def get(self, what):
        """None while there is none, or the gateway cannot say."""
        try:
            response = self._client.get(what)
        except httpx.TransportError:
            return None
        if response.status_code not in (200, 404, 503):
            raise Violation(f"GET {what} answered {response.status_code}: {response.text[:200]}")
        return response.json() if response.status_code == 200 else None

    def newest_plan(self):
        return next(reversed(self.shown["polling", "plan"]), None)

    def poll(self, kinds, stop):
        while not stop.wait(0.2):
            for kind in kinds:
                if output := self.get(kind):
                    self._note("polling", kind, output)

    def listen(self, stop):
        """Resumes as a browser does."""
        fields = {"id": ""}
        while not stop.wait(0.2):
            headers = {"Last-Event-ID": fields["id"]}
            with (
                suppress(httpx.TransportError),
                self._client.stream("GET", "stream", headers=headers, timeout=2) as got,
            ):
                for line in got.iter_lines() if got.status_code == 200 else ():
                    name, _, fields[name] = line.partition(": ")
                    if name == "data" and fields["event"] in ("plan", "advice"):
                        self._note("the stream", fields["event"], json.loads(fields["data"]))
                    if stop.is_set():
                        return

    def close(self):
        self._client.close()
