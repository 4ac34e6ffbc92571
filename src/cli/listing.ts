import { once } from 'node:events';

/** Waits for a slow reader, so that a long result does not pile up in memory. */
export async function emit(output: string | Buffer): Promise<void> {
  if (!process.stdout.write(output)) await once(process.stdout, 'drain');
}

/** Text from an event must not move the cursor or start a line of its own. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

/** Labels and their values, in two columns. A row with no value is left out. */
export function columns(rows: readonly (readonly [label: string, value: string | undefined])[]): string {
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.flatMap(([label, value]) => (value ? `${label.padEnd(width)}  ${printable(value)}` : [])).join('\n');
}

/** A result of any length, printed as it comes: lines of text, or one JSON document. */
export class Listing<Item> {
  #count = 0;

  /** With `field`, the document is an object that has the list there. Without, it is the list. */
  constructor(
    private readonly isJson: boolean | undefined,
    private readonly toLine: (item: Item) => string,
    private readonly field?: string,
  ) {}

  async add(items: readonly Item[]): Promise<void> {
    if (items.length === 0) return;
    if (this.isJson) await emit((this.#count === 0 ? this.#opening : ',') + JSON.stringify(items).slice(1, -1));
    else await emit(items.map((item) => `${printable(this.toLine(item))}\n`).join(''));
    this.#count += items.length;
  }

  /** `totals` go beside the list in JSON, and `text` under it otherwise. */
  async end(totals: object = {}, text = ''): Promise<void> {
    if (!this.isJson) return emit(text && `${text}\n`);
    const closing = this.field === undefined ? ']' : `],${JSON.stringify(totals).slice(1)}`;
    return emit(`${this.#count === 0 ? this.#opening : ''}${closing}\n`);
  }

  get #opening(): string {
    return this.field === undefined ? '[' : `{${JSON.stringify(this.field)}:[`;
  }
}
