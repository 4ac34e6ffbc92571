/** Lets so many callers in at a time, in the order they came. */
export class Gate {
  readonly #waiting: (() => void)[] = [];

  constructor(private room: number) {}

  /** Each call must be followed by one to `leave`. */
  enter(): Promise<void> | undefined {
    return this.room-- > 0 ? undefined : new Promise((resolve) => this.#waiting.push(resolve));
  }

  leave(): void {
    this.room++;
    this.#waiting.shift()?.();
  }

  async run<T>(action: () => Promise<T>): Promise<T> {
    await this.enter();
    try {
      return await action();
    } finally {
      this.leave();
    }
  }
}
