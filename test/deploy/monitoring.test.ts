import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { endpointsOf } from '../support/http.js';
import { hire, scenario } from '../support/index.js';
import { ROOT, use } from './support/tools.js';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const { rules } = parse(read('deploy/monitoring/alerts.yaml')).groups[0];
const { panels } = JSON.parse(read('deploy/monitoring/dashboard.json'));
/** Prometheus adds these itself. */
const TARGET_LABELS = ['namespace', 'job'];

test('every alert passes a unit test, and the chart holds the same alerts', async () => {
  await use('promtool', ['test', 'rules', 'deploy/monitoring/alerts.test.yaml']);
  for (const { alert } of rules) expect(read('deploy/monitoring/alerts.test.yaml')).toContain(`alertname: ${alert}\n`);
  expect(read('helm/files/alerts.yaml')).toBe(read('deploy/monitoring/alerts.yaml'));
});

test('every alert points to a heading of the runbook', () => {
  const headings = [...read('docs/runbook.md').matchAll(/^#+ (.*)/gm)];
  const anchors = headings.map(([, title]) => `docs/runbook.md#${title.toLowerCase().replaceAll(' ', '-')}`);
  for (const { annotations } of rules) expect(anchors).toContain(annotations.runbook_url);
});

test('the dashboard and the alerts ask only for metrics and labels that a worker serves', async () => {
  const s = await scenario();
  const http = await endpointsOf(s.startWorker());
  await s.produce([hire('E1'), hire('E2', { familyName: null })]);
  await s.untilCommitted();
  await use('promtool', ['check', 'metrics'], (await http.get('/metrics')).body);
  const samples = await s.until(http.samples, { is: (all) => all.some(({ name }) => name.endsWith('consumer_lag')) });

  const queries: string[] = [...panels.flatMap(({ targets }) => targets), ...rules].map(({ expr }) => expr);
  const asRules = queries.map((expr, n) => ({ record: `query${n}`, expr: expr.replace('$__rate_interval', '1m') }));
  const file = await s.writeFile('queries.json', JSON.stringify({ groups: [{ name: 'queries', rules: asRules }] }));
  await use('promtool', ['check', 'rules', file]);
  for (const query of queries.filter((each) => !each.includes('(up{'))) {
    const served = samples.find(({ name }) => query.includes(`${name}{`));
    const asked = [...(/by \((.*?)\)/.exec(query)?.[1].split(', ') ?? []), ...(query.match(/\w+(?=!?=~?")/g) ?? [])];
    expect(served, query).toBeDefined();
    expect([...TARGET_LABELS, ...Object.keys(served?.labels ?? {})], query).toEqual(expect.arrayContaining(asked));
  }
});
