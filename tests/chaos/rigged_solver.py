"""What a rigged planner's solver processes load."""

from drayline.routing.search import Search
from drayline_planner import solving
from tests.chaos import traps


def prepare():
    solving.prepare()
    run = Search.run

    def rigged(search, *arguments, **options):
        standings, day = run(search, *arguments, **options), search.problem.day
        traps.passing("mid-solve", f"{day.region}/{day.date}")  # routes are chosen, but not yet a plan
        return standings

    Search.run = rigged
