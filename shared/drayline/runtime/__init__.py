"""All that touches a server. Begin at `log`, the contract that both hosts keep.

The log         `sqlite_log`; or `kafka_log`, with `kafka_*` for confluent-kafka and `faust_*` for consuming
Its index       `day_index` reads what `indexing` writes, in `index_format`
Redis           `store` reads and `store_writer` folds, through `redis_client` and `lua/`; `valkey` runs one
Any day         `archive` answers from Redis or the log; `past`, `lessons` and `transcript` build on it
Answering       `following` says which day is next, a `workshop` of `hands` solves it, and `outbox` publishes
Operation       `settings`, `connections`, `health`, `metrics`, `log_lines`, `dead_letters`, `troubles`
"""
