import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { InputError, messageOf } from '../../../base/errors.ts';
import { quoted } from '../../../base/wording.ts';
import type { SeriesLabels } from '../../metrics/labels.ts';
import type { TopologyFile } from '../../node/topology-file.ts';
import { type Files, parseDistribution } from '../../random/distribution.ts';
import { parseScript } from '../../script/parse.ts';
import type { LoadRule } from '../../transport/load-rule.ts';
import { httpKindOf, type PlannedHttp } from '../http/http-kind.ts';
import { ClientValues, type PlannedValues, type SecretLookUp } from '../http/values.ts';
import type { Load } from '../load/load.ts';
import { contentOfHttp, type RequestKind } from '../load/mix.ts';

/** A plan must fit in a ConfigMap, which holds 1 MiB, with some room to spare. */
const MAX_PLAN_BYTES = 900 * 1024;
export const DEFAULT_REQUEST_SIZE = '1024B';

export interface PlannedRequest {
  name: string;
  weight: number;
  /** A node of the plan's topology. */
  to: string;
  timeout: number;
  /** `size` and `script` are the user's text, which the client parses. They are empty if `http` is set. */
  size: string;
  script: string;
  http?: PlannedHttp;
}

/** Everything that a client needs for a run. All clients of a run get the same plan, and it holds no secret. */
export interface RunPlan {
  version: 1;
  runId: string;
  /**
   * The SHA-256 digest of the token that is needed to start, abort or read a client. Without a digest, every such call
   * is refused.
   */
  tokenSha256?: string;
  seed: number;
  clients: number;
  load: Load;
  /** How long the load lasts, in seconds. */
  duration: number;
  /** Requests that are planned in this many first seconds are left out of the figures. */
  warmUp?: number;
  /** A folder in which each client logs its requests. Only a local run sets it. */
  requestLogFolder?: string;
  /** Whether each client's result holds its single requests. */
  keepRequests?: boolean | undefined;
  /** A client exits if it has not been started within this many seconds. */
  startTimeout: number;
  maxInFlight: number;
  requestsPerSession?: number;
  ordered: boolean;
  requests: PlannedRequest[];
  /** The text of the files that distributions name. */
  files: Record<string, string>;
  /** What fills the placeholders of HTTP requests. */
  values?: PlannedValues | undefined;
  /** Where a redirect may lead, besides the external nodes. */
  loadRule?: LoadRule | undefined;
  /**
   * The nodes that clients connect to. Where their addresses change during a run, `--topology-file` replaces this
   * field.
   */
  topology: TopologyFile;
  series: SeriesLabels;
  thresholds: string[];
  /** Notes for the user on what was assumed when the load file was read. */
  notes: string[];
}

export function tokenDigest(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}

export function filesOf(texts: Record<string, string>): Files {
  return (path) => {
    if (Object.hasOwn(texts, path)) return texts[path] as string;
    throw new InputError(`${quoted(path)} is not among spec.files; add it there`);
  };
}

const NO_SECRETS: SecretLookUp = (source) => {
  throw new InputError(`the plan needs the Secret of ${source}; name the folder that holds it with --secrets`);
};

/** Parses a plan's requests for the client `index`, which gets its own share of the rows of values. */
export function requestKindsOf(plan: RunPlan, index = 0, secrets = NO_SECRETS): RequestKind[] {
  const files = filesOf(plan.files);
  const values = new ClientValues(plan.values ?? {}, secrets, index, plan.clients);
  return plan.requests.map(({ size, script, http, ...request }) => ({
    ...request,
    ...(http
      ? contentOfHttp(httpKindOf(http, values))
      : { size: parseDistribution(size, 'size', files), script: parseScript(script, files) }),
  }));
}

/** Encodes a plan as gzipped JSON, which is the format of the file that `--plan` names. */
export function encodePlan(plan: RunPlan): Buffer {
  const bytes = gzipSync(JSON.stringify(plan));
  if (bytes.length <= MAX_PLAN_BYTES) return bytes;
  throw new InputError(
    `the load, scripts and files take ${bytes.length} bytes when compressed, and the limit is ${MAX_PLAN_BYTES}; use a shorter load or smaller files`,
  );
}

/**
 * Parses a plan. KubeWalk checked the plan when it wrote it, so this only makes sure that the file is a plan at all.
 */
export function parsePlan(text: string): RunPlan {
  let plan: RunPlan;
  try {
    plan = JSON.parse(text);
  } catch (error) {
    throw new InputError(`this is not a run plan: ${messageOf(error)}`);
  }
  if (plan?.version > 1)
    throw new InputError('this plan needs a newer KubeWalk; use the same version for the client and the operator');
  if (plan?.version === 1 && plan.load && plan.topology && plan.requests?.length > 0) return plan;
  throw new InputError('this is not a run plan');
}
