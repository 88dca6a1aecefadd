"""The log's topics."""

ORDER_RELEASE = "order-release"
DRIVER_STATUS = "driver-status"
STOP_COMPLETION = "stop-completion"
DISPATCH = "dispatch"
SNAPSHOTS = "snapshots"
SCHEDULES = "schedules"
ADVICE = "advice"
DEAD_LETTER = "dead-letter"
REVISIONS = "revisions"
DAY_INDEX = "day-index"
REGIONS = "regions"
PARTNERS = "partners"

INPUTS = (ORDER_RELEASE, DRIVER_STATUS, STOP_COMPLETION, DISPATCH)
OF_EVENTS = (*INPUTS, SNAPSHOTS, SCHEDULES, ADVICE, DEAD_LETTER)
"""Those whose records are CloudEvents."""
ALL = (*OF_EVENTS, REVISIONS, DAY_INDEX, REGIONS, PARTNERS)
