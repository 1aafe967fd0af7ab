// Records traces of HotROD, Jaeger's demo application. A request queries a database behind a lock, looks up ten drivers
// in turn, and then asks for ten routes in parallel.
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { condaPackage } from '../../e2e/support/conda.ts';
import { answers, startDaemon } from '../../e2e/support/daemon.ts';
import { JAEGER_VERSION, startJaeger } from '../../e2e/support/jaeger.ts';
import { freePorts } from '../../e2e/support/process.ts';
import type { Span } from '../../lib/inputs/spans/span.ts';
import { fetchSpans } from '../../lib/inputs/spans/trace-server.ts';
import { Random } from '../../lib/walk/random/random.ts';

/** By default, a query takes 300 ms and all requests share three workers, which allows only three requests a second. */
const SETTINGS = ['--fix-db-query-delay=25ms', '--fix-route-worker-pool-size=200'];
/** HotROD's tracers send their spans once a second. */
const FLUSH_MS = 2000;

export interface Stage {
  rate: number;
  seconds: number;
}

async function sendLoad(url: string, { rate, seconds }: Stage, random: Random): Promise<void> {
  const start = performance.now();
  const replies: Promise<unknown>[] = [];
  for (let time = 0; time < seconds; time += random.exponential() / rate) {
    await setTimeout(Math.max(0, start + 1000 * time - performance.now()));
    replies.push(fetch(`${url}/dispatch?customer=123`).then((reply) => reply.text()));
  }
  await Promise.all(replies);
}

/** Sends each stage's load at random times, and returns the spans of each stage as Jaeger serves them. */
export async function recordHotrod(stages: Stage[]): Promise<Span[][]> {
  const folder = await condaPackage('jaeger-example-hotrod', JAEGER_VERSION);
  const jaeger = await startJaeger();
  const ports = await freePorts(4);
  const flags = ['frontend', 'customer', 'driver', 'route'].map(
    (name, index) => `--${name}-service-port=${ports[index]}`,
  );
  const url = `http://127.0.0.1:${ports[0]}`;
  const hotrod = await startDaemon(join(folder, 'example-hotrod'), ['all', ...SETTINGS, ...flags], {
    env: { JAEGER_ENDPOINT: jaeger.collectorUrl, JAEGER_REPORTER_MAX_QUEUE_SIZE: '10000' },
    ready: () => answers(`${url}/dispatch?customer=123`),
  });
  try {
    const random = new Random(1);
    const recorded: Span[][] = [];
    for (const stage of stages) {
      const from = Date.now() / 1000;
      await sendLoad(url, stage, random);
      const range = { from, to: Date.now() / 1000 };
      await setTimeout(FLUSH_MS);
      const query = { url: jaeger.url, service: 'frontend', operation: 'HTTP GET /dispatch', limit: 5000, ...range };
      recorded.push((await fetchSpans(query)).spans);
    }
    return recorded;
  } finally {
    await hotrod.stop();
    await jaeger.stop();
  }
}
