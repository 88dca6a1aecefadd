"""A running list as loads, all its dates at once.

`standing` says where each box is, `naming` which load a row is, and `timing` when it may move. `shifts`,
`places` and `tariffs` make the region's setup. `changes` compares an upload with the last.
Begin at `assembling`.
"""
