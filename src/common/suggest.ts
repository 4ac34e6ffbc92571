import { distance } from 'fastest-levenshtein';

/** ` Did you mean "mail"?`, or nothing when no known name is near. */
export function didYouMean(given: string, known: Iterable<string>): string {
  const typed = given.toLowerCase();
  let nearest: string | undefined;
  let limit = Math.max(2, Math.floor(typed.length / 3));
  for (const name of known) {
    const edits = distance(typed, name.toLowerCase());
    if (edits > limit) continue;
    nearest = name;
    limit = edits - 1;
  }
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
}
