"""With a broker down, the Kafka clients say so ten times a second for each partition."""

import logging
import threading

from cachetools import TTLCache

_QUIET_SECONDS = 10
_MOST_KINDS = 1000


def quieten(*names: str) -> None:
    """Let these loggers report each kind of error only now and then."""
    made: TTLCache[object, bool] = TTLCache(_MOST_KINDS, _QUIET_SECONDS)
    lock = threading.Lock()

    def is_fresh(record: logging.LogRecord) -> bool:
        kind = record.name, record.msg, str(record.args[:1] if isinstance(record.args, tuple) else None)
        with lock:
            if record.levelno >= logging.ERROR and kind in made:
                return False
            made[kind] = True
        return True

    for name in names:
        logging.getLogger(name).addFilter(is_fresh)
