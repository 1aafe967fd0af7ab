import { z } from 'zod';
import { FIGURE_SOURCES } from '../../walk/results/types.ts';
import { statusFields, timestamp } from '../fields/common.ts';
import { faultResult, faultStatus } from '../fields/faults.ts';

const percentile = (share: string): z.ZodNumber =>
  z.number().describe(`The time that ${share} of the samples did not exceed.`);

const latency = z.object({
  mean: z.number().describe('The mean time.'),
  p50: percentile('half'),
  p90: percentile('90%'),
  p95: percentile('95%'),
  p99: percentile('99%'),
  p999: percentile('99.9%'),
  max: z.number().describe('The longest time.'),
});

const counts = {
  planned: z
    .int()
    .describe('Requests that were due to be sent. This always equals succeeded + failed + timedOut + dropped.'),
  succeeded: z.int().describe('Requests that were answered without an error.'),
  failed: z.int().describe('Requests that were answered with an error, or lost with their connection.'),
  timedOut: z.int().describe('Requests that were not answered within their timeout.'),
  dropped: z
    .int()
    .describe('Requests that were never sent, because too many were in flight or the client fell behind.'),
};

const figures = {
  ...counts,
  throughput: z
    .number()
    .optional()
    .describe('Successful replies a second while the load lasted. Replies that came after its end do not count.'),
  errorRate: z.number().optional().describe('The share of planned requests that did not succeed, from 0 to 1.'),
  latencyMs: latency
    .optional()
    .describe(
      'Latency in milliseconds, counted from the planned send time. It covers requests that succeeded or timed out, and is absent if there were none.',
    ),
};

const statusCodes = z
  .record(z.string(), z.int())
  .optional()
  .describe('How many responses to `http` requests had each status code, including redirects that were followed.');

const nodeFigures = z.object({
  name: z.string().describe("The node's name."),
  requests: z.number().optional().describe('Requests that the node served for the run, without those that it shed.'),
  shed: z
    .number()
    .optional()
    .describe(
      'Requests that the node turned away, because it was overloaded or could not run their script. It is absent if there were none.',
    ),
  rate: z
    .number()
    .optional()
    .describe(
      'Requests that the node served each second. On a cluster it is absent if much of the work was done after the load ended.',
    ),
  ownMs: z
    .number()
    .optional()
    .describe('The mean time of a request in milliseconds, without the time spent waiting for other nodes.'),
  totalMs: z
    .number()
    .optional()
    .describe('The mean time of a request in milliseconds, including the time spent waiting for other nodes.'),
  cpuSeconds: z
    .number()
    .optional()
    .describe("The CPU time of all the node's pods. It includes work that was still queued when the load ended."),
  replicaSeconds: z
    .number()
    .optional()
    .describe("The number of the node's pods, multiplied by the seconds for which they ran while the load lasted."),
});

const ifAny = (description: string): z.ZodOptional<z.ZodNumber> =>
  z.number().optional().describe(`${description} It is absent if there were none.`);

const edgeFigures = z.object({
  from: z.string().describe('The node that made the calls.'),
  to: z.string().describe('The node that was called.'),
  calls: z.number().describe('Calls that were made with FORWARD, CALL or SEND, retries included.'),
  retries: z.number().describe('Calls that were retries, of the call itself or of a TIMEOUT block around it.'),
  failed: z.number().describe('Calls that were answered with a failure, or could not reach the node.'),
  timedOut: z.number().describe('Calls that were not answered within their timeout, or by the deadline of a TIMEOUT.'),
  breakerOpened: ifAny('The times that a breaker opened. Each calling pod has its own breaker.'),
  breakerOpenSeconds: ifAny('The seconds for which breakers let no call through, added up over the calling pods.'),
  breakerRejected: ifAny('Calls that an open breaker rejected. They are not part of `calls`.'),
  poolWaits: ifAny('Calls that had to wait for the pool.'),
  poolWaitMs: z.number().optional().describe('The mean time in milliseconds for which those calls waited.'),
  poolTimedOut: ifAny('Calls whose time ran out while they waited for the pool. They are not part of `calls`.'),
});

const stageFigures = z.object({
  stage: z.int().describe('The number of the stage, counted from 1.'),
  lastStage: z.int().optional().describe('If several stages were joined, the number of the last one.'),
  startSeconds: z.number().describe('When these figures begin, in seconds after the start of the load.'),
  durationSeconds: z.number().describe('How many seconds these figures cover.'),
  ...figures,
});

const results = z.object({
  ...figures,
  statusCodes,
  durationSeconds: z.number().optional().describe('How long the load lasted, including its warm-up.'),
  lagMs: latency
    .optional()
    .describe('How long after their planned time requests were sent. This delay is included in the latency.'),
  connectMs: latency.optional().describe("How long the clients' connections took to open."),
  requests: z
    .array(z.object({ name: z.string().describe("The request's name."), ...figures, statusCodes }))
    .describe('The same figures for each request of the mix.'),
  stages: z
    .array(stageFigures)
    .optional()
    .describe(
      'The same figures for each stage of an open-loop load, after the warm-up. If there are more than 50 stages, neighbouring stages are joined.',
    ),
  warmUp: z
    .object({
      durationSeconds: z.number().describe('How long the warm-up lasted.'),
      ...counts,
      statusCodes,
      leftOutOfNodes: z
        .boolean()
        .optional()
        .describe(
          'True if `nodes` leaves the warm-up out too. It is absent in older results, and if the run ended during its warm-up.',
        ),
    })
    .optional()
    .describe('The requests of the warm-up. All other figures leave them out.'),
  nodes: z
    .array(nodeFigures)
    .optional()
    .describe('What each node did, according to the datasource. A figure that the datasource lacks is left out.'),
  faults: z
    .array(faultResult)
    .optional()
    .describe('When each fault of the spec really lasted, and how the system recovered.'),
  edges: z
    .array(edgeFigures)
    .optional()
    .describe('The calls from each stand-in to each other node. They cover the same time as `nodes`.'),
  partial: z.boolean().optional().describe('True when the run was aborted or a client was lost.'),
  warnings: z
    .array(z.string())
    .optional()
    .describe('Problems that may affect these figures. Read them before you act on the result.'),
});

export const scenarioStatus = z.object({
  ...statusFields,
  phase: z.enum(['Pending', 'Running', 'Succeeded', 'Failed']).optional().describe('How far the run has come.'),
  source: z
    .enum(FIGURE_SOURCES)
    .optional()
    .describe(
      'Where the figures come from: a simulation, stand-ins on one machine or on a cluster, or a topology that has real services.',
    ),
  launchTime: timestamp.optional().describe('When the topology was ready and the Job of the clients was created.'),
  plannedSeconds: z.number().optional().describe('How long the load is planned to last.'),
  notes: z.array(z.string()).optional().describe('Assumptions that were made while reading the load file.'),
  lastClientCreated: timestamp
    .optional()
    .describe('When the newest client pod of the run was created. A later pod is a replacement, and never sends load.'),
  startTime: timestamp.optional().describe('When every client begins to send.'),
  endTime: timestamp.optional().describe('When the load ends or ended.'),
  progress: z
    .object({
      text: z.string().describe('How much of the run has passed, such as `40%`.'),
      succeeded: z.int().describe('Requests that have succeeded so far.'),
      errors: z.int().describe('Requests that have failed, timed out or been dropped so far.'),
    })
    .optional()
    .describe('The progress of the load. It is updated every few seconds.'),
  faults: z.array(faultStatus).optional().describe('How far each fault of the spec has come.'),
  results: results.optional().describe('The merged result of all clients.'),
  resultRef: z
    .object({ name: z.string().describe('A ConfigMap that the scenario owns.') })
    .optional()
    .describe('Where the histograms and the timeline are kept. It is absent if they could not be stored.'),
  dashboardURL: z.string().optional().describe("A link to the run's time range in Grafana."),
});

export type ScenarioStatus = z.infer<typeof scenarioStatus>;
export type ScenarioResults = z.infer<typeof results>;
export type EdgeFigures = z.infer<typeof edgeFigures>;
export type NodeFigures = z.infer<typeof nodeFigures>;

/** The key under which a ConfigMap holds a run's result. */
export const RESULT_KEY = 'result.json.gz';
