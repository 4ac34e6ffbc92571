import { MemoryClock } from '../../src/adapters/memory/clock.js';

/** Choices that follow from a source of chance. */
export class Dice {
  constructor(private readonly random: () => number) {}

  static of(seed: number): Dice {
    const chance = new MemoryClock(seed, 0);
    return new Dice(() => chance.random());
  }

  below(limit: number): number {
    return Math.floor(this.random() * limit);
  }

  chance(probability: number): boolean {
    return this.random() < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  some<T>(choices: readonly T[], probability = 0.4): T[] {
    return choices.filter(() => this.chance(probability));
  }

  /** A key of the table, each as often as its weight says. */
  weighted<Key extends string>(weights: Record<Key, number>): Key {
    return this.pick(Object.entries<number>(weights).flatMap(([key, weight]) => Array(weight).fill(key)));
  }
}
