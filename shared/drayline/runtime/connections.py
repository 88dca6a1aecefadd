"""How the clients reach Kafka."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from confluent_kafka import KafkaException

from drayline.model.limits import MAX_EVENT_BYTES
from drayline.runtime.log import UnavailableError

TIMEOUT = 10.0
MAX_RECORD_BYTES = 2 * MAX_EVENT_BYTES

_logger = logging.getLogger("drayline.kafka")
# A new broker has no producer ids for a moment. The client tries again by itself.
_logger.addFilter(lambda record: "Coordinator load in progress" not in record.getMessage())


def decode_key(key: bytes | None) -> str | None:
    return key.decode(errors="replace") if key else None


@contextmanager
def reaching(address: str) -> Iterator[None]:
    try:
        yield
    except KafkaException as error:
        raise UnavailableError(f"Kafka at {address}: {error.args[0].str()}") from error


def client_settings(address: str) -> dict[str, Any]:
    return {"bootstrap.servers": address, "logger": _logger, "message.max.bytes": MAX_RECORD_BYTES}
