-- Which days have changed. Positions alone earn a day one notice in QUIET seconds, after a short burst.

local QUIET, BURST = 30, 3

local function quiet_due(subject)
  return math.min(now + QUIET, number(key(subject, 'head'), 'quiet_until') - (BURST - 1) * QUIET)
end

local function mark_changed(subject, is_urgent)
  if is_urgent then
    call('HSET', key(subject, 'head'), 'urgent', 1)
    call('ZADD', notices, 0, subject)
  else
    call('ZADD', notices, 'NX', quiet_due(subject), subject)
  end
end

function operations.take_notices()
  local taken = {}
  for i, subject in ipairs(is_trusted and lease(notices, now) or {}) do
    local head = key(subject, 'head')
    if call('HDEL', head, 'urgent') == 0 then
      local spent = math.min(number(head, 'quiet_until'), now + BURST * QUIET)
      call('HSET', head, 'quiet_until', math.max(now, spent) + QUIET)
    end
    taken[i] = { subject, number(head, 'version'), number(head, 'news') }
  end
  return cjson.encode(taken)
end

function operations.announced()
  for subject, version in pairs(given.versions) do
    local head = key(subject, 'head')
    if number(head, 'version') == version then
      call('ZREM', notices, subject)
      call('HDEL', head, 'urgent')
    elseif call('HEXISTS', head, 'urgent') == 0 then
      call('ZADD', notices, 'XX', quiet_due(subject), subject)
    end
  end
end
