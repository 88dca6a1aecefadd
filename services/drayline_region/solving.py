"""What the region's solver processes load. Their one job is `Revision.plan`."""

import logging

from drayline.multiday import warm_up
from drayline.regions.reconciling import revising  # noqa: F401

_logger = logging.getLogger("drayline.region")


def prepare() -> None:
    warm_up(lambda: _logger.warning("Compiling the solver; this is done once."))
