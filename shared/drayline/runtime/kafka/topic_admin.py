"""Creating Drayline's topics, and checking that those already there will keep its records."""

import logging
import time
from collections.abc import Iterable
from typing import Any

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import AdminClient, ConfigResource, NewTopic  # type: ignore[attr-defined]

from drayline.events.types import topics
from drayline.model.base.calendar import DAY
from drayline.model.base.problems import Fault, InputError
from drayline.runtime.base import metrics
from drayline.runtime.base.connections import connect_admin, reaching
from drayline.runtime.base.settings import settings, variable

_USUAL_REPLICAS = 3
# Notices and claims are soon of no use. The index must be whole, and so must partners' control numbers. The
# rest is the record of past days.
_DAYS_KEPT = {topics.SNAPSHOTS: 7, topics.REVISIONS: 7, topics.DAY_INDEX: None, topics.PARTNERS: None}
_WRITTEN_BY_OTHERS = (*topics.INPUTS, topics.REGIONS)
_FOREVER = -1
_ADVICE = f"set {variable('kafka_max_message_bytes')} to the cluster's limit, or create the topics yourself"

_logger = logging.getLogger("drayline.kafka")


def create_topics(address: str, patience: float = 30.0) -> dict[str, int]:
    """Create those that are missing, and return the most bytes that each takes at once.

    Raises InputError if the cluster, as it is set up, would lose events.
    """
    admin, usual = connect_admin(address, patience), settings().kafka_max_message_bytes
    with reaching(address):
        cluster = admin.list_topics(timeout=patience)
        configs = _configs(admin, [name for name in topics.ALL if name in cluster.topics], patience)
        _check_kept({name: config for name, config in configs.items() if name in _WRITTEN_BY_OTHERS})
        if missing := [name for name in topics.ALL if name not in cluster.topics]:
            _create(admin, missing, len(cluster.brokers), patience)
    return {name: int(configs.get(name, {}).get("max.message.bytes") or usual) for name in topics.ALL}


def _create(admin: AdminClient, missing: list[str], brokers: int, patience: float) -> None:
    replicas = settings().kafka_replicas or min(_USUAL_REPLICAS, brokers)
    if replicas > brokers:
        cause = f"is {replicas}, but the number of brokers that are up is {brokers}"
        raise InputError.at(variable("kafka_replicas"), cause)
    wanted = [_new_topic(name, replicas) for name in missing]
    for created in admin.create_topics(wanted, request_timeout=patience).values():
        try:
            created.result()
        except KafkaException as error:
            if error.args[0].code() in (KafkaError.POLICY_VIOLATION, KafkaError.INVALID_CONFIG):
                raise InputError.at(
                    "Kafka refuses a new topic", f"{error.args[0].str()}; {_ADVICE}"
                ) from None
            if error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                raise
    # The broker learns of a new topic a moment after the controller has answered.
    give_up = time.monotonic() + patience
    while not set(missing) <= set(admin.list_topics(timeout=patience).topics) and time.monotonic() < give_up:
        time.sleep(0.05)


def _retention_ms(topic: str) -> int:
    days = _DAYS_KEPT.get(topic, settings().kafka_retention_days)
    return days * DAY * 1000 if days else _FOREVER


def _new_topic(name: str, replicas: int) -> NewTopic:
    """States all that a broker's own defaults could otherwise spoil."""
    config = {
        "cleanup.policy": "delete",
        "retention.ms": _retention_ms(name),
        "retention.bytes": _FOREVER,
        "max.message.bytes": settings().kafka_max_message_bytes,
        "min.insync.replicas": max(1, replicas - 1),
        "unclean.leader.election.enable": "false",
    }
    if name in _WRITTEN_BY_OTHERS:
        # The broker then holds a batch to the limit at its full size. Kept as it was sent, a few kilobytes
        # could swell to gigabytes in every reader, each time that it is read.
        config["compression.type"] = "uncompressed"
    return NewTopic(
        name, settings().kafka_partitions, replicas, config={key: str(v) for key, v in config.items()}
    )


def _configs(admin: AdminClient, names: Iterable[str], patience: float) -> dict[str, dict[str, Any]]:
    resources = [ConfigResource("topic", name) for name in names]
    answers = admin.describe_configs(resources, request_timeout=patience) if resources else {}
    configs = {}
    for resource, answer in answers.items():
        try:
            configs[resource.name] = {key: entry.value for key, entry in answer.result().items()}
        except KafkaException as error:  # the right to read settings is granted apart
            if resource.name in _WRITTEN_BY_OTHERS:
                cause = error.args[0].str()
                _logger.warning("Cannot tell whether the topic %s expires: %s", resource.name, cause)
    return configs


def _check_kept(configs: dict[str, dict[str, Any]]) -> None:
    cause = "is compacted, which would keep only the last event of each day; set its cleanup.policy=delete"
    if compacted := [name for name, config in configs.items() if "compact" in config["cleanup.policy"]]:
        raise InputError(Fault(f"the topic {name}", cause) for name in compacted)
    expiring = [name for name, config in configs.items() if _expires_early(config, _retention_ms(name))]
    metrics.EXPIRING_TOPICS.set(len(expiring))
    for name in expiring:
        _logger.warning(
            "The topic %s deletes old events, and the log is their only record. "
            "Set its retention.ms=%d and retention.bytes=-1.",
            name,
            _retention_ms(name),
        )


def _expires_early(config: dict[str, Any], wanted_ms: int) -> bool:
    kept_ms = int(config["retention.ms"])
    is_too_short = kept_ms != _FOREVER and (wanted_ms == _FOREVER or kept_ms < wanted_ms)
    return is_too_short or int(config["retention.bytes"]) >= 0
