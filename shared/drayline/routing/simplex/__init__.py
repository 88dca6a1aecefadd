"""The dual simplex method, for master problems that change a little between thousands of solves.

A general solver takes longer to be told of such a change than these few pivots take. Begin at `program`.
"""
