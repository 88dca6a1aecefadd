"""The thread that raises the bound: the LP, then every column within the gap, then a tree over those."""

import math
from dataclasses import replace

from drayline.routing.control.budget import SearchThread
from drayline.routing.control.goals import Goal
from drayline.routing.core.network import Network, free_of_charge, is_mandatory
from drayline.routing.exact.duals import Duals
from drayline.routing.exact.enumeration import Enumerator
from drayline.routing.exact.generation import PricedLp, generate
from drayline.routing.exact.labelling import Labeller
from drayline.routing.exact.labels import Pricing
from drayline.routing.exact.master import RestrictedMaster
from drayline.routing.exact.relaxation import WHOLE
from drayline.routing.exact.scope import Scope
from drayline.routing.exact.tree import Tree
from drayline.routing.instance.evaluation import RouteColumn
from drayline.routing.solving.hints import Hints
from drayline.routing.solving.improving import Improver

TABLE_SIZES = (60_000, 500_000, 4_000_000)
_NEARLY_SOLVED = 0.04
_NODES_PER_PLAN = 40
_WAITING_WORK = 10


def prove_by_generation(thread: SearchThread, goal: Goal, hints: Hints, seed: int) -> None:
    master, priced = _solve_root(thread, goal, hints)
    relaxation, helper = priced.relaxation, Improver(goal, hints, seed)
    enumerator = Enumerator(goal.net, goal.best_plans.problem.time_step)
    goal.offer(relaxation.rounded)
    dual_value = relaxation.duals.bound(
        relaxation.duals.fleet
    )  # a hair under the LP's, which a tie can notice
    for most in TABLE_SIZES:
        while True:
            gap = goal.cutoff - max(priced.bound, dual_value - goal.step) + goal.step / 100
            # On a large day the enumeration may be out of reach, and the time is better spent on plans.
            patience = 2000 + thread.spent
            if found := enumerator.run(thread, relaxation.duals, gap, most, patience):
                break
            helper.run(thread, 2 * patience)
        if most == TABLE_SIZES[0]:
            hints.listed = hints.columns = hints.columns.plus(found.table)
        master.trim(relaxation.duals, 5 * len(relaxation.left_out))
        tree = hints.tree = Tree(goal, master, found.table, thorough=True)
        _search_tree(thread, goal, tree, found.reach(relaxation.duals), helper)
        hints.tree = None
    helper.run(thread)


def prove_by_enumeration(thread: SearchThread, goal: Goal) -> None:
    """The thesis's first method: list every undominated route, then choose among them."""
    scope = Scope.whole(goal.net, goal.best_plans.least_left_out)
    no_prices = Duals.none(goal.net)
    enumerator = Enumerator(goal.net, goal.best_plans.problem.time_step)
    found = enumerator.run(thread, no_prices, math.inf, TABLE_SIZES[-1])
    assert found
    tree = Tree(goal, RestrictedMaster(goal.net, scope, goal.incumbent), found.table, thorough=True)
    _search_tree(thread, goal, tree, found.reach(no_prices), None)


def _search_tree(thread: SearchThread, goal: Goal, tree: Tree, reach: float, helper: Improver | None) -> None:
    """Stop when the tree can prove no more, because plans from outside its table might be as good."""
    tree.dive(thread)
    while (bound := tree.bound) < reach:
        goal.prove(bound)
        # With no helper finding plans, or with several plans wanted, the tree must look for them itself.
        plunge = not helper or tree.nodes < _NODES_PER_PLAN * (goal.places - 1)
        if not tree.step(thread, plunge=plunge) and helper:
            helper.run_lns(thread, _WAITING_WORK)  # the other thread holds the only nodes left
    goal.prove(min(reach, goal.cutoff))
    thread.spend(0)


def _solve_root(thread: SearchThread, goal: Goal, hints: Hints) -> tuple[RestrictedMaster, PricedLp]:
    net, best_plans = goal.net, goal.best_plans
    labeller = Labeller(net, best_plans.problem.time_step)
    seeds = [*goal.incumbent, *hints.seeds, *hints.lone_orders.columns(), *hints.columns.columns()]
    master = RestrictedMaster(net, Scope.whole(net, best_plans.least_left_out), seeds)
    if hints.seed_duals:
        master.start_near(replace(Duals.none(net), order=hints.seed_duals[0], fleet=hints.seed_duals[1]))

    def settle() -> PricedLp:
        priced = generate(thread, master, labeller, enough=goal.prove)
        hints.columns, hints.relaxation = master.table, priced.relaxation
        return priced

    # Dives can begin from an LP that is nearly solved.
    paid = sum(abs(column.cost) + net.groups["minimum"][column.group] for column in goal.incumbent)
    rough = generate(thread, master, labeller, hardest=Pricing.QUICK, near=_NEARLY_SOLVED * paid)
    hints.columns, hints.relaxation = master.table, rough.relaxation
    priced = settle()
    if priced.relaxation.left_out[is_mandatory(net)].sum() > best_plans.least_left_out + WHOLE:
        # Orders are left out whole. Without this row the LP would undercut every plan by part of a penalty.
        fewest = _fewest_left_out(thread, net, best_plans.problem.time_step, master.columns)
        best_plans.least_left_out = max(best_plans.least_left_out, fewest)
        master = RestrictedMaster(net, Scope.whole(net, best_plans.least_left_out), master.columns)
        master.start_near(priced.relaxation.duals)
        priced = settle()
    return master, priced


def _fewest_left_out(thread: SearchThread, net: Network, time_step: int, seeds: list[RouteColumn]) -> int:
    free = free_of_charge(net)
    master = RestrictedMaster(free, Scope.whole(free), (column._replace(cost=0.0) for column in seeds))
    return math.ceil(max(0.0, generate(thread, master, Labeller(free, time_step)).bound - 1e-4))
