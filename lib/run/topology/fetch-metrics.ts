import { get } from 'node:http';
import { type NodeMetrics, parseMetrics } from './counters.ts';

const DEADLINE_MS = 5000;
const MAX_PAGE_BYTES = 16 << 20;

/** Reads the metrics at a node's admin port. */
export async function fetchMetrics(host: string, port: number, path = '/metrics'): Promise<NodeMetrics> {
  const response = await new Promise<AsyncIterable<Buffer>>((resolve, reject) => {
    get({ host, port, path, agent: false, signal: AbortSignal.timeout(DEADLINE_MS) }, resolve).on('error', reject);
  });
  let page = '';
  for await (const chunk of response) {
    page += chunk.toString('latin1');
    if (page.length > MAX_PAGE_BYTES) throw new Error(`the metrics page is longer than ${MAX_PAGE_BYTES} bytes`);
  }
  return parseMetrics(page);
}
