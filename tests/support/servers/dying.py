"""The `drayline` command, killed as the partners service passes a point for the Nth time.

As in `DIE_AT=after-step:3 python -m tests.support.servers.dying run partners`.
"""

import os
import signal
import sys
from collections import Counter

from drayline.events.types import topics
from drayline.runtime.base.sqlite_log import SqliteLog
from drayline.runtime.kafka.kafka_log import KafkaLog
from drayline_cli.main import main
from drayline_partners import folders

VARIABLE = "DIE_AT"


def with_points(passing, patch=setattr):
    """Has `passing` called with a name before and after each thing that the service writes."""

    def rigged_append(append):
        async def rigged(log, messages):
            what = _kind_of(messages[0]) if messages else None
            passing(f"before-{what}") if what else None
            await append(log, messages)
            passing(f"after-{what}") if what else None

        return rigged

    def rigged_write(folder, message, write=folders.write_message):
        passing("before-file")
        write(folder, message)
        passing("after-file")

    for log_class in (KafkaLog, SqliteLog):
        patch(log_class, "append", rigged_append(log_class.append))
    patch(folders, "write_message", rigged_write)


def _kind_of(message):
    if message.topic != topics.PARTNERS:
        return "event" if b'"source":"drayline/partners"' in message.value else None
    return (
        "step" if b'"step":' in message.value[:30] else "intake" if b'"the file ' in message.value else None
    )


if __name__ == "__main__":
    passed = Counter()

    def die_there(point):
        passed[point] += 1
        if f"{point}:{passed[point]}" == os.environ.get(VARIABLE):
            os.kill(os.getpid(), signal.SIGKILL)

    with_points(die_there)
    sys.exit(main())
