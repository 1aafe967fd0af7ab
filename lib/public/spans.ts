import { z } from 'zod';
import { importSpans as importSpanFiles } from '../run/imported/import-spans.ts';
import { checkArgument, PATHS } from './arguments.ts';
import { parseManifests } from './manifests.ts';
import type { ImportedManifests, ImportSpansOptions } from './types.ts';

const OPTIONS = z.strictObject({
  name: z.string().optional(),
  rate: z.number().optional(),
  duration: z.string().optional(),
  seed: z.number().optional(),
  cpuShare: z.number().optional(),
  maxCpu: z.number().optional(),
  sampled: z.number().optional(),
});

/**
 * Reads JSON exports of traces from Jaeger, OTLP, Tempo or Zipkin, and returns a WalkTopology and a WalkScenario that
 * behave as the traced system did.
 */
export function importSpans(paths: string[], options: ImportSpansOptions = {}): ImportedManifests {
  const files = checkArgument('paths', PATHS, paths);
  const { yaml, notes } = importSpanFiles(files, { ...checkArgument('options', OPTIONS, options), style: 'field' });
  return { manifests: parseManifests(yaml), yaml, notes };
}
