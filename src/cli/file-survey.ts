import { Rejection } from '../common/failures.js';
import type { IdentityEvent } from '../events/event.js';
import type { InputFile } from './input-file.js';

export interface Survey {
  readonly rows: number;
  /** Rows that do not say whom they are about. */
  readonly anonymous: number;
}

/** An event; or only whom it was about, when the rest cannot be read. */
export type Sighting = Pick<IdentityEvent, 'entity' | 'id'> & Partial<IdentityEvent>;

/** Reads the whole file before anything is written, so that one that is broken further down changes nothing. */
export async function survey(file: InputFile, see: (sighting: Sighting) => void): Promise<Survey> {
  let [rows, anonymous] = [0, 0];
  for await (const round of file.rows()) {
    rows += round.length;
    for (const row of round) {
      try {
        for (const event of await file.decode(row)) see(event);
      } catch (error) {
        if (!(error instanceof Rejection)) throw error;
        const { entity, id } = error.about;
        if (entity !== undefined && id !== undefined) see({ entity, id });
        else anonymous++;
      }
    }
  }
  return { rows, anonymous };
}
