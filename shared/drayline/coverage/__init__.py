"""Whether a single driver should move, wait or deadhead. The names listed here are the public ones."""

from drayline.coverage.optimum import Optimum
from drayline.coverage.process import Action, Process
from drayline.coverage.rules import Advisor, Outlook
from drayline.coverage.special_cases import best_coverage, never_empty_queue, never_empty_rate

__all__ = [
    "Action",
    "Advisor",
    "Optimum",
    "Outlook",
    "Process",
    "best_coverage",
    "never_empty_queue",
    "never_empty_rate",
]
