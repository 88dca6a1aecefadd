import time

PATIENCE = 180.0


class Violation(Exception):
    """A guarantee did not hold."""


def until(probe, what, nudge=lambda: None):
    """The first true value of `probe`. `nudge` is called at once, and then every few seconds."""
    give_up, nudge_at = time.monotonic() + PATIENCE, 0.0
    while True:
        if time.monotonic() >= nudge_at:
            nudge()
            nudge_at = time.monotonic() + 3
        if value := probe():
            return value
        if time.monotonic() > give_up:
            raise Violation(f"gave up waiting for {what}")
        time.sleep(0.05)
