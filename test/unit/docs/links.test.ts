import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { linksOf, PAGES, ROOT, readPage, sectionAt } from '../../support/manual.js';

test.each([...PAGES, 'CONTRIBUTING.md'])('every relative link and anchor of %s leads somewhere', (page) => {
  const broken = linksOf(readPage(page), page).filter((link) => !existsSync(link) || (link.hash && !sectionAt(link)));
  expect(broken.map(String)).toEqual([]);
});

test('the README links to every page', () => {
  const linked = linksOf(readPage('README.md'), 'README.md').map(({ pathname }) => pathname);
  expect(PAGES.filter((page) => !linked.includes(new URL(page, ROOT).pathname))).toEqual(['README.md']);
});
