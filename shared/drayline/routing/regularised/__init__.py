"""Approximate column generation, which is far quicker than the simplex method with labelling.

The master problem is regularised by entropy and solved by Sinkhorn's scaling. Its duals are well centred, and
change little from round to round, so local search around the routes in use is enough for pricing.
Begin at `master`; `diving` makes plans from it.
"""
