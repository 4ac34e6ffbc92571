import type { Program } from './program.js';
import { until } from './until.js';

export interface Sample {
  name: string;
  labels: Record<string, string>;
  value: number;
}

function parseSamples(exposition: string): Sample[] {
  return [...exposition.matchAll(/^(\w+)(?:\{(.*)\})? (\S+)$/gm)].map(([, name, labels = '', value]) => ({
    name,
    labels: Object.fromEntries([...labels.matchAll(/(\w+)="([^"]*)"/g)].map(([, label, text]) => [label, text])),
    value: Number(value),
  }));
}

/** A worker's probes and metrics, on the port that it has logged. */
export async function endpointsOf(worker: Program) {
  const explain = () => worker.describe();
  const { port } = await until(() => worker.logs.find(({ msg }) => msg?.startsWith('Serving')), { explain });

  async function get(path: string) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`);
    return { status: response.status, body: await response.text() };
  }

  const samples = async () => parseSamples((await get('/metrics')).body);

  return {
    port: Number(port),
    get,
    samples,
    /** The value of `ldapsync_<name>` with at least these labels. */
    async metric(name: string, labels: Record<string, string> = {}) {
      const fits = (sample: Sample) => Object.entries(labels).every(([label, text]) => sample.labels[label] === text);
      return (await samples()).find((sample) => sample.name === `ldapsync_${name}` && fits(sample))?.value;
    },
    untilReady: () => until(() => get('/readyz'), { is: ({ status }) => status === 200, explain, timeout: 60_000 }),
    untilUnready: (reason: RegExp) =>
      until(() => get('/readyz'), { is: ({ status, body }) => status === 503 && reason.test(body), explain }),
  };
}
