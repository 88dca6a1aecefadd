-- Folds a batch of records and moves the offsets past them, in one atomic step.
-- It mirrors Snapshot.fold.
--
-- KEYS  offsets, days, unannounced; then for each day its head, seen, stamps and slots
-- ARGV  a JSON header, then the body of each event in it
-- Returns false, having changed nothing, if the store has lost offsets that this worker wrote.

-- Lua's own comparison of strings follows the server's locale.
local function is_later(a, b)
  for i = 1, math.min(#a, #b) do
    local x, y = a:byte(i), b:byte(i)
    if x ~= y then return x > y end
  end
  return #a > #b
end

local offsets, days, unannounced = KEYS[1], KEYS[2], KEYS[3]
local header = cjson.decode(ARGV[1])

local resume = {}
for partition, span in pairs(header.partitions) do
  resume[partition] = tonumber(redis.call('HGET', offsets, partition) or 0)
  if resume[partition] < span.written then return false end
end

for i, event in ipairs(header.events) do
  local at = 3 + 4 * event.day
  local head, seen, stamps, slots = KEYS[at + 1], KEYS[at + 2], KEYS[at + 3], KEYS[at + 4]
  if event.offset >= resume[event.partition] and redis.call('SADD', seen, event.name) == 1 then
    local held = redis.call('HGET', stamps, event.slot)
    if not held or is_later(event.stamp, held) then
      redis.call('HSET', stamps, event.slot, event.stamp)
      redis.call('HSET', slots, event.slot, ARGV[i + 1])
    end
    local subject = header.subjects[event.day + 1]
    if event.opened_at then
      redis.call('SADD', days, subject)
      redis.call('HSETNX', head, 'opened_at', event.opened_at)
    end
    if event.news then redis.call('HINCRBY', head, 'news', 1) end
    redis.call('HSET', unannounced, subject, redis.call('HINCRBY', head, 'version', 1))
  end
end

for partition, span in pairs(header.partitions) do
  if tonumber(span.next) > resume[partition] then redis.call('HSET', offsets, partition, span.next) end
end
return true
