// Imports recorded systems, runs their copies simulated and as local processes, and compares the latency.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { percentilesOf, spansAt, TEN_SERVICES } from '../../lib/inputs/spans/queues/known-systems.testing.ts';
import { readSpans } from '../../lib/inputs/spans/read-spans.ts';
import type { Span } from '../../lib/inputs/spans/span.ts';
import type { GeneratedManifests } from '../../lib/inputs/system-model/manifests.ts';
import { copyOf, simulatedPercentiles, withLoad } from '../../lib/run/imported/copy.testing.ts';
import { kubewalk } from '../../tools/kubewalk-process.ts';
import { sharedTrace } from '../../tools/shared-traces.ts';
import { printTable } from '../support/table.ts';
import { recordHotrod } from './hotrod.ts';
import { percentilesText, ratiosText } from './ratios.ts';

/** `SYSTEMS=hotel,hotrod` measures only those, and `LOCAL_SECONDS=0` leaves out the local runs. */
const SYSTEMS = (process.env.SYSTEMS ?? 'hotel,ten,hotrod').split(',');
const LOCAL_SECONDS = Number(process.env.LOCAL_SECONDS ?? 20);
const SIMULATED_REQUESTS = 4000;
/** The first two loads are imported, and the third is predicted. */
const HOTROD_STAGES = [
  { rate: 10, seconds: 30 },
  { rate: 25, seconds: 25 },
  { rate: 19, seconds: 20 },
];

const rateOf = ({ recorded }: GeneratedManifests): number => recorded?.[0]?.rate ?? Number.NaN;
const linesOf = ({ yaml }: GeneratedManifests): string => `${yaml.trimEnd().split('\n').length}`;

async function localPercentiles(copy: GeneratedManifests): Promise<number[]> {
  const input = withLoad(copy, rateOf(copy), LOCAL_SECONDS);
  const { status, stdout, stderr } = await kubewalk(['run', '-', '-o', 'json'], { input });
  if (status !== 0) throw new Error(stderr);
  const { p50, p90, p99 } = JSON.parse(stdout).status.results.latencyMs;
  return [p50, p90, p99];
}

/** Divides traces by the last digit of their ids, which is random. */
function halvesOf(spans: Span[]): Span[][] {
  const halved = spans.map((span) => ({ ...span, sampledShare: (span.sampledShare ?? 1) / 2 }));
  return [0, 1].map((half) => halved.filter(({ traceId }) => Number.parseInt(traceId.slice(-1), 16) % 2 === half));
}

const [sameLoad, otherLoad]: [string[][], string[][]] = [[], []];

async function measure(name: string, spans: Span[], runsLocally: boolean): Promise<void> {
  const [copy, real] = [copyOf(spans), percentilesOf(spans)];
  const [seen = [], unseen = []] = halvesOf(spans);
  const ofHalf = await simulatedPercentiles(copyOf(seen), rateOf(copy), SIMULATED_REQUESTS);
  sameLoad.push([
    name,
    `${rateOf(copy)}`,
    linesOf(copy),
    percentilesText(real),
    ratiosText(await simulatedPercentiles(copy, rateOf(copy), SIMULATED_REQUESTS), real),
    runsLocally && LOCAL_SECONDS > 0 ? ratiosText(await localPercentiles(copy), real) : 'not run',
    ratiosText(ofHalf, percentilesOf(unseen)),
    ratiosText(percentilesOf(seen), percentilesOf(unseen)),
  ]);
}

/** Imports two loads together, and simulates them and any others. */
async function measureLoads(name: string, imported: Span[][], unseen: Span[][] = []): Promise<void> {
  const copy = copyOf(imported.flat());
  const light = percentilesOf(imported[0] ?? []);
  for (const spans of [...imported, ...unseen]) {
    const [rate, real] = [rateOf(copyOf(spans.filter(({ parentId }) => !parentId))), percentilesOf(spans)];
    otherLoad.push([
      name,
      linesOf(copy),
      `${rate}${unseen.includes(spans) ? ', not imported' : ''}`,
      percentilesText(real),
      ratiosText(await simulatedPercentiles(copy, rate, SIMULATED_REQUESTS), real),
      ratiosText(light, real),
    ]);
  }
}

/** `HOTROD_FILE` keeps the recording in that file, so that two versions of the import can be given the same one. */
async function hotrodSpans(): Promise<Span[][]> {
  const file = process.env.HOTROD_FILE;
  if (file && existsSync(file)) return JSON.parse(readFileSync(file, 'utf8'));
  const recorded = await recordHotrod(HOTROD_STAGES);
  if (file) writeFileSync(file, JSON.stringify(recorded));
  return recorded;
}

const hotel = ['load25', 'load100'].flatMap((name) => sharedTrace(`calls/jaeger-hotel-${name}.json.gz`) ?? []);
if (SYSTEMS.includes('hotel') && hotel.length === 2) {
  const [light = [], heavy = []] = hotel.map((path) => readSpans([path]).spans);
  await measure('Hotel, light', light, true);
  await measure('Hotel, heavy', heavy, false);
  await measureLoads('Hotel', [light, heavy]);
}
if (SYSTEMS.includes('ten')) await measure('Ten made-up services', spansAt(TEN_SERVICES, 25, 1000, 100), true);
if (SYSTEMS.includes('hotrod')) {
  const [light = [], heavy = [], between = []] = await hotrodSpans();
  await measure('HotROD', light, true);
  await measureLoads('HotROD', [light, heavy], [between]);
}

printTable(
  'Imported from one load, and run at that load (p50 / p90 / p99)',
  [
    ...['System', 'Rate', 'Lines', 'Recorded ms', 'Simulated ÷ recorded', 'Local ÷ recorded'],
    ...['Copy of half ÷ other half', 'That half ÷ other half'],
  ],
  sameLoad,
);
printTable(
  'Imported from two loads, and simulated (p50 / p90 / p99)',
  ['System', 'Lines', 'Rate', 'Recorded ms', 'Simulated ÷ recorded', 'Light load ÷ recorded'],
  otherLoad,
);
