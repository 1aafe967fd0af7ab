import { z } from 'zod';
import {
  dataKey,
  datasourceNames,
  duration,
  exactlyOneOf,
  namedList,
  objectName,
  shortName,
  withRules,
} from '../fields/common.ts';
import { faultsSchema } from '../fields/faults.ts';
import { httpRequestSchema, valueSourceSchema } from '../fields/http-request.ts';
import { podSettingsSchema, resourcesSchema } from '../fields/pod-settings.ts';
import { configMapKeyFields, traceSourceSchema } from '../fields/trace-source.ts';
import { defineKind, type ResourceOf } from '../kind.ts';
import { scenarioStatus } from './scenario-status.ts';
import { scriptText } from './topology.ts';

/** With the value `true`, a scenario's stored result holds every single request. */
export const KEEP_REQUESTS_ANNOTATION = 'kubewalk.io/keep-requests';

/** A number, or a distribution in the script's syntax. */
const distribution = z.string().max(4096);

const stage = z.strictObject({
  rate: z.number().min(0).max(1e8).describe('Requests a second, from all clients together.'),
  duration: duration.describe('How long the stage lasts.'),
  ramp: z
    .boolean()
    .default(false)
    .describe("Change the rate evenly, from the previous stage's rate (or from 0) to this stage's rate."),
});

const closedLoop = z.strictObject({
  users: z
    .int()
    .min(1)
    .max(1_000_000)
    .describe('The number of users, across all clients. Each user waits for a reply before sending again.'),
  thinkTime: distribution.optional().describe('The pause after each reply: a time or a distribution.'),
  duration: duration.describe('How long the users keep sending.'),
});

const loadFields = {
  arrivals: z.enum(['Poisson', 'Constant']).default('Poisson').describe('How requests are spaced in open-loop load.'),
  gaps: distribution
    .optional()
    .describe('A distribution for the gaps between requests, instead of `arrivals`. It is scaled to the rate.'),
  stages: z.array(stage).min(1).max(1000).optional().describe('Open-loop load, stage by stage.'),
  trace: traceSourceSchema.optional().describe('Open-loop load that replays a load file.'),
  closedLoop: closedLoop.optional().describe('Closed-loop load from a fixed number of users.'),
  maxInFlight: z
    .int()
    .min(1)
    .max(1_000_000)
    .default(10_000)
    .describe(
      'The most unanswered requests that one client may have. Further requests are not sent, and count as dropped.',
    ),
  requestsPerSession: z
    .int()
    .min(1)
    .optional()
    .describe('Reconnect after this many requests. Connect times are reported.'),
  ordered: z.boolean().default(false).describe("Ask nodes to run one connection's requests strictly in order."),
};

const load = withRules(z.strictObject(loadFields), [exactlyOneOf('stages', 'trace', 'closedLoop')]);

const requestFields = z.strictObject({
  name: z
    .string()
    .max(63)
    .regex(/^[A-Za-z0-9][-A-Za-z0-9_.]*$/, 'must be letters, digits, "-", "_" and "."')
    .describe('The name of the request in results and metrics.'),
  weight: z
    .number()
    .positive()
    .default(1)
    .describe('The share of the mix that this request gets, relative to the other weights.'),
  to: shortName.describe('The node that receives the request.'),
  timeout: duration.default('10s').describe('How long after its planned time the request counts as timed out.'),
  size: distribution.optional().describe('The size of the request on the wire, such as `1KB`, or a distribution.'),
  script: scriptText.optional().describe('The work that the request asks the nodes to do.'),
  http: httpRequestSchema
    .optional()
    .describe("A plain HTTP request in place of `script`, for an external node or for a stand-in's `routes`."),
});

const request = withRules(requestFields, [exactlyOneOf('script', 'http')]);

const fixedFields = {
  topology: objectName.describe('The WalkTopology of this namespace that receives the load.'),
  clients: z.int().min(1).max(1000).default(1).describe('The number of client pods. They share the load.'),
  seed: z
    .int()
    .min(0)
    .default(1)
    .describe('The seed for random numbers. The same seed gives the same requests every time.'),
  load: load.describe('When requests are sent.'),
  warmUp: duration
    .optional()
    .describe('Requests in this first part of the load are sent, but are left out of the figures and the verdict.'),
  requests: namedList(request, 100).min(1).describe('The mix of requests.'),
  files: namedList(
    z.strictObject({
      name: dataKey.describe('The path by which distributions refer to the file.'),
      ...configMapKeyFields,
    }),
    16,
  )
    .optional()
    .describe('Files that distributions replay.'),
  faults: faultsSchema.optional().describe('Delays, errors and crashes that stand-ins suffer during the run.'),
  values: namedList(valueSourceSchema, 16)
    .optional()
    .describe('CSV files and Secrets that fill the placeholders of `http` requests.'),
  thresholds: z
    .array(z.string().max(256))
    .max(64)
    .optional()
    .describe(
      'The conditions that the run must meet to pass, such as `p99 < 50ms`. If there are none, the figures are not checked.',
    ),
  startTimeout: duration.default('5m').describe('How long to wait for the topology, and then for the clients.'),
  datasources: datasourceNames.optional(),
  resources: resourcesSchema.optional().describe('The CPU and memory of each client pod.'),
  pod: podSettingsSchema.optional().describe('Settings of the client pods.'),
};

const isUnchanged = (path: string): string =>
  `has(self.${path}) ? has(oldSelf.${path}) && self.${path} == oldSelf.${path} : !has(oldSelf.${path})`;

/**
 * Version 0.1.0 stored `ramp: false` in every stage that left it out. Applying the same manifest again removes that
 * value, which must not count as a change. The stages are therefore compared field by field.
 */
function isLoadUnchanged(): string {
  const values = Object.keys(stage.shape).map((field) => (field === 'ramp' ? 'has(s.ramp) && s.ramp' : `s.${field}`));
  const sameStages = values.map((value) => `self.load.stages.map(s, ${value}) == oldSelf.load.stages.map(s, ${value})`);
  const others = Object.keys(loadFields).filter((field) => field !== 'stages');
  return [
    ...others.map((field) => `(${isUnchanged(`load.${field}`)})`),
    `(has(self.load.stages) ? has(oldSelf.load.stages) && ${sameStages.join(' && ')} : !has(oldSelf.load.stages))`,
  ].join(' && ');
}

const spec = withRules(
  z.strictObject({
    ...fixedFields,
    abort: z
      .boolean()
      .default(false)
      .describe('Set this to stop the run and keep what was measured. It is the only field that may change.'),
  }),
  Object.keys(fixedFields).map((field) => ({
    cel: field === 'load' ? isLoadUnchanged() : isUnchanged(field),
    message: `${field} cannot change: a scenario runs once, so create a new one`,
  })),
);

export const WalkScenario = defineKind({
  kind: 'WalkScenario',
  plural: 'walkscenarios',
  shortNames: ['wscen'],
  description: 'One run of load against a topology, and its result.',
  spec,
  status: scenarioStatus,
  columns: [
    { name: 'Phase', type: 'string', jsonPath: '.status.phase' },
    { name: 'Progress', type: 'string', jsonPath: '.status.progress.text' },
    { name: 'Succeeded', type: 'integer', jsonPath: '.status.progress.succeeded' },
    { name: 'Errors', type: 'integer', jsonPath: '.status.progress.errors' },
    { name: 'P99-ms', type: 'number', jsonPath: '.status.results.latencyMs.p99' },
    { name: 'Passed', type: 'string', jsonPath: '.status.conditions[?(@.type=="Passed")].status' },
    { name: 'Topology', type: 'string', jsonPath: '.spec.topology', priority: 1 },
  ],
});

export type Scenario = ResourceOf<typeof WalkScenario>;
export type ScenarioSpec = z.infer<typeof spec>;
