/** With `redis.hashKey`, Redis holds a state that has a secret as the state topic does: without it, and sealed. */

import type { WorkerConfig } from '../../config/config.js';
import { configuredHashKey } from '../../config/config.js';
import type { StateCodec, Stored } from '../../identity/codec.js';
import { decodeState, encodeState, SEALED_FORMAT, stateOf } from '../../identity/codec.js';
import type { Secrets } from './secrets.js';
import { Sealer, withoutSecrets } from './secrets.js';

const SEALED = ',"sealed":"';

/** Until the mappings are known, every field counts as secret. */
export function sealingCodec(config: WorkerConfig, secrets: () => Secrets): StateCodec {
  let known: { readonly key: string; readonly sealer: Sealer } | undefined;
  /** `isFresh` reads the key's file again, in case it has been replaced. */
  const sealer = (isFresh = false): Sealer | undefined => {
    const key = isFresh || !known ? configuredHashKey(config) : known.key;
    if (key !== undefined && key !== known?.key) known = { key, sealer: new Sealer(key) };
    return known?.sealer;
  };
  const hasKey = (config.redis.hashKey ?? config.redis.hashKeyFile) !== undefined;
  return {
    encode(state) {
      const text = encodeState(state);
      const open = hasKey ? withoutSecrets(state, secrets(), text) : state;
      if (open === state) return text;
      return `${encodeState(open, SEALED_FORMAT).slice(0, -1)}${SEALED}${sealer(true)?.seal(text)}"}`;
    },
    // Under another key, or none, the secrets are lost and the rest is not.
    decode(text) {
      const stored: Stored = JSON.parse(text);
      const { sealed } = stored;
      const whole = sealed && hasKey ? (sealer()?.open(sealed) ?? sealer(true)?.open(sealed)) : undefined;
      return whole ? decodeState(whole) : stateOf(stored);
    },
  };
}
