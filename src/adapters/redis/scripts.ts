/**
 * A lease names its holder, and a holder has one expiry time, so a thousand leases are renewed with one command.
 * Time is Redis's own: workers' clocks need not agree.
 */

import { createHash } from 'node:crypto';
import { messageOf } from '../../common/failures.js';
import { FORMAT } from '../../identity/codec.js';
import { MARKS } from '../../identity/marks.js';
import { LEASES } from '../../sync/ports/store.js';
import type { RedisClient } from './client.js';

/** The keys that every script is given, as local variables of these names. */
export const KEYS = [
  'records',
  'leases',
  'holders',
  'reserved',
  'removals',
  'meta',
  'receipts',
  'rebuilder',
  'disabled',
  'links',
  'begun',
  'news',
  'fences',
  ...MARKS,
] as const;

const PRELUDE = `
local ${KEYS.join(', ')} = unpack(KEYS)
local marks = { ${MARKS.join(', ')} }
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function alive(holder)
  return tonumber(redis.call('ZSCORE', holders, holder) or 0) > now
end
-- The guard's other windows share the hash tag, and so the slot, of the one for removals.
local function windowKey(name)
  return name == 'removal' and removals or removals:gsub('removals$', 'window:') .. name
end
-- One command for a list of any length, which is several times faster than one for each item. Lua unpacks only so many.
local function forAll(command, key, items, first, last)
  local answers = {}
  first, last = first or 1, last or #items
  for from = first, last, 2000 do
    local part = redis.call(command, key, unpack(items, from, math.min(from + 1999, last)))
    if type(part) == 'table' then
      for i = 1, #part do answers[from - first + i] = part[i] end
    end
  end
  return answers
end
`;

export type Script = (
  client: RedisClient,
  keys: readonly string[],
  args: readonly (string | number)[],
) => Promise<unknown>;

export type RunScript = (script: Script, args: readonly (string | number)[]) => Promise<unknown>;

export function script(body: string): Script {
  const source = PRELUDE + body;
  const sha = createHash('sha1').update(source).digest('hex');
  return async (client, keys, args) => {
    const rest = [keys.length, ...keys, ...args];
    try {
      return await client.call('EVALSHA', [sha, ...rest]);
    } catch (error) {
      if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
      return client.call('EVAL', [source, ...rest]);
    }
  };
}

/**
 * Takes the caller's watermark before its own arguments. Gives nil when Redis cannot be trusted, and otherwise the
 * caller's serial number and the body's answer.
 */
function guarded(body: string): Script {
  return script(`
local generation, writer, known = table.remove(ARGV, 1), table.remove(ARGV, 1), table.remove(ARGV, 1)
local state = redis.call('HMGET', meta, 'generation', 'lost')
local serial = tonumber(redis.call('HGET', receipts, writer) or 0)
if state[1] ~= generation or state[2] then return false end
if serial < tonumber(known) then
  redis.call('HSET', meta, 'lost', 1)
  return false
end
local answer = (function() ${body} end)()
return { serial, answer }
`);
}

/**
 * holder, ttl, identities… Gives a letter for each (busy, free or taken over), and a line for each, which holds its
 * record unless it is busy. Then the fence.
 */
export const ACQUIRE = guarded(`
local holder, others, found = ARGV[1], forAll('HMGET', leases, ARGV, 3), forAll('HMGET', records, ARGV, 3)
local letters, taken = {}, {}
for i, other in ipairs(others) do
  local busy = other and alive(other)
  letters[i] = busy and 'b' or other and 't' or 'f'
  found[i] = not busy and found[i] or ''
  if not busy then
    taken[#taken + 1] = ARGV[i + 2]
    taken[#taken + 1] = holder
  end
end
forAll('HSET', leases, taken)
if #taken > 0 then
  redis.call('ZADD', holders, now + ARGV[2], holder)
  redis.call('ZADD', begun, 'NX', now, holder)
end
return { table.concat(letters), table.concat(found, '\\n'), generation, redis.call('HINCRBY', receipts, '${LEASES}', 1) }
`);

/** holder, ttl. Gives 0 when the holder has expired: some of its leases may then be someone else's. */
export const RENEW = guarded(`
if not alive(ARGV[1]) then return 0 end
redis.call('ZADD', holders, now + ARGV[2], ARGV[1])
return 1
`);

/**
 * holder, options (r to release, m if mirrored), the number of identities, and one character (+, - or a dot) for each
 * mark of each. Then the identities, their records (empty to leave one, - to remove it), and the reserved names. Gives
 * those whose lease was lost.
 */
export const SAVE = guarded(`
local holder, release, count, changes = ARGV[1], ARGV[2]:find('r'), tonumber(ARGV[3]), ARGV[4]
local lost, held, saved, anyChange = {}, {}, {}, changes:find('[+-]')
serial = redis.call('HINCRBY', receipts, writer, 1)
if ARGV[2]:find('m') then redis.call('HINCRBY', receipts, 'mirrored', 1) end
redis.call('HSETNX', meta, 'format', ${FORMAT})
for i, other in ipairs(forAll('HMGET', leases, ARGV, 5, 4 + count)) do
  local identity, record = ARGV[4 + i], ARGV[4 + count + i]
  if other ~= holder then
    lost[#lost + 1] = identity
  else
    held[#held + 1] = identity
    if record == '-' then
      redis.call('HDEL', records, identity)
      redis.call('SREM', disabled, identity)
    elseif record ~= '' then
      saved[#saved + 1] = identity
      saved[#saved + 1] = record
    end
    for m = 1, anyChange and #marks or 0 do
      local at = (i - 1) * #marks + m
      local change = changes:sub(at, at)
      if change ~= '.' then redis.call(change == '+' and 'SADD' or 'SREM', marks[m], identity) end
    end
  end
end
forAll('HSET', records, saved)
if release then
  forAll('HDEL', leases, held)
  for i = 5 + 2 * count, #ARGV do
    if redis.call('HGET', reserved, ARGV[i]) == holder then redis.call('HDEL', reserved, ARGV[i]) end
  end
  redis.call('ZREM', holders, holder)
  redis.call('ZREM', begun, holder)
  local oldest = redis.call('ZRANGE', begun, 0, 0, 'WITHSCORES')[2]
  redis.call('ZREMRANGEBYSCORE', news, '-inf', oldest and '(' .. oldest or '+inf')
end
return lost
`);

/** holder, names… Gives 1 for each name that is now this holder's. */
export const RESERVE = guarded(`
local answer = {}
for i = 2, #ARGV do
  local other = redis.call('HGET', reserved, ARGV[i])
  local free = not other or other == ARGV[1] or not alive(other)
  if free then redis.call('HSET', reserved, ARGV[i], ARGV[1]) end
  answer[i - 1] = free and 1 or 0
end
return answer
`);

/** window, limit, length, and for each group its subjects as JSON. Gives 1 for each group that may go ahead. */
export const ADMIT = guarded(`
local window, answer = windowKey(ARGV[1]), {}
redis.call('ZREMRANGEBYSCORE', window, '-inf', now - ARGV[3])
for i = 4, #ARGV do
  local new = {}
  for _, subject in ipairs(cjson.decode(ARGV[i])) do
    if not redis.call('ZSCORE', window, subject) then new[#new + 1] = subject end
  end
  local admitted = #new == 0 or redis.call('ZCARD', window) + #new <= tonumber(ARGV[2])
  for _, subject in ipairs(admitted and new or {}) do redis.call('ZADD', window, now, subject) end
  answer[i - 3] = admitted and 1 or 0
end
return answer
`);

/** cursor, prefix. Gives the next cursor, and how many of one page of the identities start so. */
export const COUNT = script(`
local page, count = redis.call('HSCAN', records, ARGV[1], 'COUNT', 5000), 0
for i = 1, #page[2], 2 do
  if page[2][i]:sub(1, #ARGV[2]) == ARGV[2] then count = count + 1 end
end
return { page[1], count }
`);

/** Gives the identities whose holder has expired, and forgets what else it held. */
export const EXPIRED = guarded(`
redis.call('ZREMRANGEBYSCORE', holders, '-inf', now)
for _, holder in ipairs(redis.call('ZRANGE', begun, 0, -1)) do
  if not alive(holder) then redis.call('ZREM', begun, holder) end
end
local function orphans(hash)
  local all, found = redis.call('HGETALL', hash), {}
  for i = 1, #all, 2 do
    if not alive(all[i + 1]) then found[#found + 1] = all[i] end
  end
  return found
end
for _, name in ipairs(orphans(reserved)) do redis.call('HDEL', reserved, name) end
return orphans(leases)
`);

/** interval. Gives 1 to one caller each time that it has passed. */
export const TAKE_TURN = guarded(`
local last = redis.call('HGET', meta, 'reconciled')
if last and now < last + ARGV[1] then return 0 end
redis.call('HSET', meta, 'reconciled', now)
return last and 1 or 0
`);

/** Counts the saves of every process, those of a release that knows no state topic too. */
export const UNMIRRORED = guarded(`
local all, count = redis.call('HGETALL', receipts), 0
for i = 1, #all, 2 do
  if all[i] == 'mirrored' then count = count - all[i + 1]
  elseif all[i] ~= '${LEASES}' then count = count + all[i + 1] end
end
return count
`);

/** Names and values, where an empty value removes the note. */
export const WRITE_NOTES = `
for i = 1, #ARGV, 2 do
  if ARGV[i + 1] == '' then redis.call('HDEL', meta, ARGV[i]) else redis.call('HSET', meta, ARGV[i], ARGV[i + 1]) end
end
`;

export const NOTE = guarded(`${WRITE_NOTES} return 1`);

export const NOTES = guarded(`return redis.call('HGETALL', meta)`);

/** A key to keep, unless there is one. Guarded, since a store that has lost its key must not make up another. */
export const HASH_KEY = guarded(`
redis.call('HSETNX', meta, 'format', ${FORMAT})
redis.call('HSETNX', meta, 'hashKey', ARGV[1])
return redis.call('HGET', meta, 'hashKey')
`);
