import type { Dn, Rdn } from '../dn/dn.js';
import { type Ava, LEGACY, parseRdns } from '../dn/parse.js';
import { type MatchingContext, NORMALIZERS } from '../matching/normalizers.js';
import { memoize } from '../memoize.js';
import { attempt } from '../parse-error.js';
import { byteKey, hexEscape, toText } from '../value.js';
import type { AttributeType } from './elements.js';

/** The first RDN of a DN when it needs no unescaping, up to the comma after it. */
const PLAIN_RDN = /^([a-z][a-z0-9-]*)=([\w.@-](?:[\w.@ -]*[\w.@-])?),(?=[a-z])/i;

/** Gives DNs keys that are equal when the server calls the DNs equal. */
export class DnKeys {
  readonly #byRdn = new WeakMap<Rdn, string>();
  // The members of a large group are many, and their parents few.
  readonly #ofParentText = memoize((text) => this.#parse(text));

  constructor(
    private readonly findType: (nameOrOid: string) => AttributeType | undefined,
    private readonly context: MatchingContext,
  ) {}

  ofDn(dn: Dn): string {
    return dn.rdns.map((rdn, depth) => (depth === 0 ? this.ofRdn(rdn) : this.#ofAncestor(rdn))).join(',');
  }

  ofRdn(rdn: Rdn): string {
    return this.#ofAssertions(rdn.assertions);
  }

  /** Undefined for text that is not a DN. */
  ofText(text: string): string | undefined {
    const [head, type, value] = PLAIN_RDN.exec(text) ?? [];
    if (!head || !type || !value) return this.#parse(text);
    const parent = this.#ofParentText(text.slice(head.length));
    return parent && `${this.#ofAssertion({ type, value })},${parent}`;
  }

  /** Entries built with `child` share their parent's RDN objects. */
  #ofAncestor(rdn: Rdn): string {
    let key = this.#byRdn.get(rdn);
    if (key === undefined) {
      key = this.ofRdn(rdn);
      this.#byRdn.set(rdn, key);
    }
    return key;
  }

  #parse(text: string): string | undefined {
    return attempt(() => parseRdns(text, LEGACY))
      ?.map((assertions) => this.#ofAssertions(assertions))
      .join(',');
  }

  #ofAssertions(assertions: readonly Ava[]): string {
    const keys = assertions.map((assertion) => this.#ofAssertion(assertion));
    return keys.length === 1 ? (keys[0] ?? '') : keys.sort().join('+');
  }

  #ofAssertion({ type: name, value }: Ava): string {
    const type = this.findType(name);
    // A DN inside an RDN is compared as text: following it would let a value nest without end.
    const key =
      type && !type.equality?.readsDn
        ? type.valueKey(value)
        : NORMALIZERS.caseIgnore(toText(value) ?? byteKey(value), this.context);
    return `${(type?.name ?? name).toLowerCase()}=${key.replace(/[\0"#+,;<>\\]/g, hexEscape)}`;
  }
}
