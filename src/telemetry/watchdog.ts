/** Far longer than any request may take. */
const STUCK_MS = 10 * 60_000;

/** Tells a worker that is stuck from one that is idle, slow, or waiting for a service. */
export class Watchdog {
  #lastSignOfLife = performance.now();

  /** `shouldProgress` tells whether there is work in hand, and no outage to hold it up. */
  constructor(private readonly shouldProgress: () => boolean) {}

  readonly noteProgress = (): void => {
    this.#lastSignOfLife = performance.now();
  };

  /** Time counts only between calls that find work in hand, so the first event after a quiet night starts afresh. */
  isStuck(): boolean {
    if (!this.shouldProgress()) this.noteProgress();
    return performance.now() - this.#lastSignOfLife > STUCK_MS;
  }
}
