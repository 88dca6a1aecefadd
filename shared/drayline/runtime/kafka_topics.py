"""Creating the log's topics."""

import time

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import AdminClient, NewTopic  # type: ignore[attr-defined]

from drayline.events import topics as names
from drayline.runtime.connections import MAX_RECORD_BYTES, client_settings, reaching

PARTITIONS = 6
MOST_REPLICAS = 3


def create_topics(address: str, patience: float = 30.0) -> None:
    """Create the topics that are missing. They never expire: the log is the record of past days."""
    admin = AdminClient(client_settings(address))
    with reaching(address):
        cluster = admin.list_topics(timeout=patience)
        replicas = min(MOST_REPLICAS, len(cluster.brokers))
        config = {"retention.ms": "-1", "max.message.bytes": str(MAX_RECORD_BYTES)}
        config["min.insync.replicas"] = str(max(1, replicas - 1))
        missing = [
            NewTopic(n, PARTITIONS, replicas, config=config) for n in names.ALL if n not in cluster.topics
        ]
        for created in (admin.create_topics(missing, request_timeout=patience) if missing else {}).values():
            try:
                created.result()
            except KafkaException as error:
                if error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                    raise
        # The broker learns of a new topic a moment after the controller has answered.
        give_up = time.monotonic() + patience
        while (
            not set(names.ALL) <= set(admin.list_topics(timeout=patience).topics)
            and time.monotonic() < give_up
        ):
            time.sleep(0.05)
