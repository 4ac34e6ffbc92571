/** The scripts that notice a loss, and those that a rebuild writes with. */
import { type Script, script, WRITE_NOTES } from './scripts.js';

/** committed offsets, then each watermark's generation, writer and serial. Gives the generation, or 0 after a loss. */
export const JUDGE = script(`
if redis.call('HEXISTS', meta, 'lost') == 1 then return 0 end
local generation = tonumber(redis.call('HGET', meta, 'generation') or 0)
for i = 2, #ARGV, 3 do
  local theirs, kept = tonumber(ARGV[i]), tonumber(redis.call('HGET', receipts, ARGV[i + 1]) or 0)
  if theirs > generation or (theirs == generation and tonumber(ARGV[i + 2]) > kept) then
    redis.call('HSET', meta, 'lost', 1)
    return 0
  end
end
if generation == 0 then generation = now end
redis.call('HSET', meta, 'generation', generation, 'covered', ARGV[1])
return generation
`);

/** generation. Unless that one is current and sound, calls for a rebuild from the start, and gives 1. */
export const DISTRUST = script(`
if redis.call('HGET', meta, 'generation') == ARGV[1] and redis.call('HEXISTS', meta, 'lost') == 0 then return 0 end
redis.call('HSET', meta, 'lost', 1)
redis.call('DEL', rebuilder)
return 1
`);

/** token, ttl. Gives all of meta, or nil when the rebuild is not this caller's. */
export const BEGIN_REBUILD = script(`
if redis.call('HEXISTS', meta, 'lost') == 0 then return false end
if not redis.call('SET', rebuilder, ARGV[1], 'NX', 'PX', ARGV[2]) then return false end
redis.call('DEL', leases, holders, begun, reserved)
redis.call('UNLINK', fences)
return redis.call('HGETALL', meta)
`);

/** Takes token and ttl before its own arguments, and renews the lock. Gives 0 when the lock is lost. */
function fenced(body: string): Script {
  return script(`
local token, ttl = table.remove(ARGV, 1), table.remove(ARGV, 1)
if redis.call('GET', rebuilder) ~= token then return 0 end
redis.call('PEXPIRE', rebuilder, ttl)
${body}
return 1
`);
}

export const RENEW_REBUILD = fenced('');

export const WIPE = fenced(`redis.call('UNLINK', records, fences)`);

/** The number of identities, then their names, their records (empty to forget one) and their fences (or nothing). */
export const PUT = fenced(`
local count = tonumber(ARGV[1])
local before, latest, fenced, kept, dropped = forAll('HMGET', fences, ARGV, 2, 1 + count), {}, {}, {}, {}
for i = 1, count do
  local identity, fence = ARGV[1 + i], ARGV[1 + 2 * count + i]
  local highest = latest[identity] and ARGV[1 + 2 * count + latest[identity]] or before[i] or ''
  if fence == '' or fence >= highest then latest[identity] = i end
end
for identity, i in pairs(latest) do
  local record = ARGV[1 + count + i]
  fenced[#fenced + 1] = identity
  fenced[#fenced + 1] = ARGV[1 + 2 * count + i]
  if record == '' then dropped[#dropped + 1] = identity else
    kept[#kept + 1] = identity
    kept[#kept + 1] = record
  end
end
forAll('HSET', fences, fenced)
forAll('HSET', records, kept)
forAll('HDEL', records, dropped)
`);

export const CLEAR_INDEXES = fenced(`redis.call('UNLINK', fences, disabled, links, unpack(marks))`);

/** Lists, each after its length: the identities for each mark, the disabled, the enabled, and the links. */
export const INDEX = fenced(`
local at = 1
local function take(command, key)
  local first, last = at + 1, at + ARGV[at]
  forAll(command, key, ARGV, first, last)
  at = last + 1
end
for _, set in ipairs(marks) do take('SADD', set) end
take('SADD', disabled)
take('SREM', disabled)
take('ZADD', links)
`);

export const RESTORE_NOTES = fenced(WRITE_NOTES);

/** window, count, time. Fills that window of the guard as it was when it tripped. */
export const FILL_GUARD = fenced(`
for i = 1, tonumber(ARGV[2]) do redis.call('ZADD', windowKey(ARGV[1]), ARGV[3], i) end
`);

/** The highest generation that any watermark names, and the offsets that the records now cover. */
export const END_REBUILD = fenced(`
local last = math.max(ARGV[1], redis.call('HGET', meta, 'generation') or 0)
redis.call('HSET', meta, 'generation', math.max(now, last + 1), 'covered', ARGV[2])
redis.call('HDEL', meta, 'lost')
redis.call('DEL', receipts, rebuilder)
`);

export const ABANDON_REBUILD = fenced(`redis.call('DEL', rebuilder)`);
