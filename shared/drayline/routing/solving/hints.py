"""What the proving thread tells the improving thread."""

from collections.abc import Sequence
from dataclasses import dataclass

from drayline.routing.core.compiling import Array
from drayline.routing.exact.relaxation import Relaxation
from drayline.routing.exact.table import ColumnTable
from drayline.routing.exact.tree import Tree
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.regularised.master import RegularisedMaster


@dataclass
class Hints:
    """What is known about where good plans lie. The proving thread adds to it as it learns."""

    columns: ColumnTable
    lone_orders: ColumnTable
    regularised: RegularisedMaster | None = None
    seeds: Sequence[RouteColumn] = ()
    seed_duals: tuple[Array, Array] | None = None
    """The regularised master's best columns, and its duals by order and by group."""
    relaxation: Relaxation | None = None
    listed: ColumnTable | None = None
    """The enumerated routes."""
    tree: Tree | None = None
