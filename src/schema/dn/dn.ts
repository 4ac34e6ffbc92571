import { toBytes } from '../value.js';
import { escapeDnValue } from './escape.js';
import { type Ava, LEGACY, parseRdns, RFC_4514 } from './parse.js';

/** A relative distinguished name: one or more assertions, joined by `+`. */
export class Rdn {
  #text: string | undefined;

  constructor(readonly assertions: readonly Ava[]) {}

  toString(): string {
    this.#text ??= this.assertions.map(renderAssertion).join('+');
    return this.#text;
  }
}

/** A distinguished name. Whether two are equal depends on matching rules: see `Schema.dnKey`. */
export class Dn {
  #text: string | undefined;
  #written: string | undefined;

  /** @param rdns leftmost first; none for the root DSE */
  constructor(readonly rdns: readonly Rdn[]) {}

  /** Reads RFC 4514 and, unless strict, the older spellings with spaces, semicolons and quotes. */
  static parse(text: string, options?: { strict?: boolean }): Dn {
    const dn = new Dn(parseRdns(text, options?.strict ? RFC_4514 : LEGACY).map((assertions) => new Rdn(assertions)));
    dn.#written = text;
    return dn;
  }

  /** The spelling that it was parsed from, which is the one that a person will look for. */
  get written(): string {
    return this.#written ?? this.toString();
  }

  get rdn(): Rdn | undefined {
    return this.rdns[0];
  }

  /** The empty DN is its own parent. */
  get parent(): Dn {
    return new Dn(this.rdns.slice(1));
  }

  child(rdn: Rdn): Dn {
    return new Dn([rdn, ...this.rdns]);
  }

  toString(): string {
    this.#text ??= this.rdns.join(',');
    return this.#text;
  }
}

function renderAssertion({ type, value, ber }: Ava): string {
  return `${type}=${ber ? `#${toBytes(value).toString('hex')}` : escapeDnValue(value)}`;
}
