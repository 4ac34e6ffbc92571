/** Between a cell as a spreadsheet must have it and the text that it stands for. */

/** Drops what keeps Excel from taking a cell for a number (`="007"`) or a formula (`'+47`). */
export function readCell(cell: string): string {
  // The parser leaves the quotes on a cell that has spaces after them.
  const padded = /^"(.*)"[ \t]+$/s.exec(cell)?.[1];
  // Fixed-width exports fill their cells up with NUL.
  return (padded ?? cell)
    .replace(/(?<!\0)\0+$/, '')
    .trim()
    .replace(/\r\n?/g, '\n')
    .replace(/^="([^"]*)"$/, '$1')
    .replace(/^'(?='*[=+\-@])/, '');
}

/** Quoted, and with an apostrophe before what a spreadsheet would run as a formula. */
export function writeCell(text: string): string {
  return `"${text
    .trim()
    .replace(/^(?='*[=+\-@])/, "'")
    .replaceAll('"', '""')}"`;
}

/** A, B, … Z, AA, as a spreadsheet names its columns. */
export function columnLetter(index: number): string {
  return (index >= 26 ? columnLetter(Math.floor(index / 26) - 1) : '') + String.fromCharCode(65 + (index % 26));
}
