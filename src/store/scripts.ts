/**
 * A lease names its holder, and a holder has one expiry time, so a thousand leases are renewed with one command.
 * Time is Redis's own: workers' clocks need not agree.
 */
import { createHash } from 'node:crypto';
import { messageOf } from '../common/failures.js';
import { MARKS } from '../identity/state.js';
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
`;

export type Script = (
  client: RedisClient,
  keys: readonly string[],
  args: readonly (string | number)[],
) => Promise<unknown>;

export function script(body: string): Script {
  const source = PRELUDE + body;
  const sha = createHash('sha1').update(source).digest('hex');
  return async (client, keys, args) => {
    try {
      return await client.call('EVALSHA', [sha, keys.length, ...keys, ...args]);
    } catch (error) {
      if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
      return client.call('EVAL', [source, keys.length, ...keys, ...args]);
    }
  };
}

/**
 * Takes the caller's receipt before its own arguments. Gives nil when Redis cannot be trusted, and otherwise the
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

/** holder, ttl, identities… Gives for each `busy`, or `free` or `taken-over` with its record, as a flat list. */
export const CLAIM = guarded(`
local holder, answer, any = ARGV[1], {}, false
for i = 3, #ARGV do
  local other = redis.call('HGET', leases, ARGV[i])
  local busy = other and alive(other)
  if not busy then
    redis.call('HSET', leases, ARGV[i], holder)
    any = true
  end
  answer[#answer + 1] = busy and 'busy' or other and 'taken-over' or 'free'
  answer[#answer + 1] = not busy and redis.call('HGET', records, ARGV[i]) or ''
end
if any then redis.call('ZADD', holders, now + ARGV[2], holder) end
return answer
`);

/** holder, ttl. Gives 0 when the holder has expired: some of its leases may then be someone else's. */
export const RENEW = guarded(`
if not alive(ARGV[1]) then return 0 end
redis.call('ZADD', holders, now + ARGV[2], ARGV[1])
return 1
`);

/**
 * holder, whether to release, the number of reserved names, those names, then for each identity: its name, its record
 * (empty to leave it), and one character for each mark (+, - or a dot). Gives the identities whose lease was lost.
 */
export const SAVE = guarded(`
local holder, release, lost = ARGV[1], ARGV[2] == '1', {}
local first = 4 + ARGV[3]
serial = redis.call('HINCRBY', receipts, writer, 1)
for i = first, #ARGV, 3 do
  local identity, record, changes = ARGV[i], ARGV[i + 1], ARGV[i + 2]
  if redis.call('HGET', leases, identity) ~= holder then
    lost[#lost + 1] = identity
  else
    if record ~= '' then redis.call('HSET', records, identity, record) end
    for m, mark in ipairs(marks) do
      local change = changes:sub(m, m)
      if change ~= '.' then redis.call(change == '+' and 'SADD' or 'SREM', mark, identity) end
    end
    if release then redis.call('HDEL', leases, identity) end
  end
end
if release then
  for i = 4, first - 1 do
    if redis.call('HGET', reserved, ARGV[i]) == holder then redis.call('HDEL', reserved, ARGV[i]) end
  end
  redis.call('ZREM', holders, holder)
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

/** limit, window, identities… Gives 1 for each removal that may go ahead. */
export const ADMIT = guarded(`
redis.call('ZREMRANGEBYSCORE', removals, '-inf', now - ARGV[2])
local answer = {}
for i = 3, #ARGV do
  local admitted = redis.call('ZSCORE', removals, ARGV[i]) or redis.call('ZCARD', removals) < tonumber(ARGV[1])
  if admitted then redis.call('ZADD', removals, 'NX', now, ARGV[i]) end
  answer[i - 2] = admitted and 1 or 0
end
return answer
`);

/** Gives the identities whose holder has expired, and forgets what else it held. */
export const EXPIRED = guarded(`
redis.call('ZREMRANGEBYSCORE', holders, '-inf', now)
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
