import { z } from 'zod';
import { duration, shortName, withRules } from './common.ts';

export const MAX_FAULTS = 100;

/** The percent sign is required, because 0.5 and 50 could both mean 50%. */
const ERROR_RATE_PATTERN = /^(100(\.0{1,3})?|[0-9]{1,2}(\.[0-9]{1,3})?)%$/;
const NOT_AN_ERROR_RATE = 'must be a percentage from 0% to 100%, such as 50%';

const fault = withRules(
  z.strictObject({
    node: shortName.describe('The stand-in that gets the fault.'),
    at: duration.describe('When the fault begins, counted from the start of the load. The warm-up counts too.'),
    duration: duration
      .optional()
      .describe('How long the delay or the errors last. By default they last until the load ends.'),
    delay: duration.optional().describe('Every request waits this long before the node starts to work on it.'),
    errorRate: z
      .string({ error: NOT_AN_ERROR_RATE })
      .max(8)
      .regex(ERROR_RATE_PATTERN, NOT_AN_ERROR_RATE)
      .optional()
      .describe('The share of requests that fail without being run, as a percentage such as `50%`.'),
    kill: z
      .int()
      .min(1)
      .max(100)
      .optional()
      .describe('This many replicas crash. Each comes back after its start-up time.'),
  }),
  [
    {
      cel: 'has(self.kill) != (has(self.delay) || has(self.errorRate))',
      message: 'set either kill, or at least one of delay and errorRate',
      holds: ({ kill, delay, errorRate }) => (kill !== undefined) !== (delay !== undefined || errorRate !== undefined),
    },
    {
      cel: '!has(self.kill) || !has(self.duration)',
      message: "a kill has no duration: to keep the replica away for longer, set the node's startupDelay",
      holds: ({ kill, duration }) => kill === undefined || duration === undefined,
    },
  ],
);

export const faultsSchema = z.array(fault).max(MAX_FAULTS);

export type Fault = z.infer<typeof fault>;

const recordFields = {
  node: z.string().describe("The node's name."),
  description: z.string().describe('What the fault does, such as `delay 150ms`.'),
  startSeconds: z
    .number()
    .optional()
    .describe('When the fault really began, in seconds after the start of the load. It is absent if it never did.'),
  endSeconds: z
    .number()
    .optional()
    .describe('When the fault really ended. A kill ends when its replicas are back, so it may have no end.'),
};

export const faultStatus = z.object({
  ...recordFields,
  phase: z.enum(['Pending', 'Active', 'Ended', 'Skipped']).describe('How far the fault has come.'),
  killed: z
    .array(
      z.object({
        replica: z.string().describe("The pod's name."),
        processId: z.string().describe('Tells the killed process apart from the one that replaces it.'),
      }),
    )
    .optional()
    .describe('The replicas that a kill chose. They are stored before they are killed, so no kill is repeated.'),
  problem: z.string().optional().describe('How the fault differed from the spec, if it did.'),
});

const recovery = z.object({
  outcome: z
    .enum(['Recovered', 'NotRecovered', 'NoEffect', 'Unknown'])
    .describe("Whether the clients' errors and latency left their normal range, and came back to it."),
  seconds: z
    .number()
    .optional()
    .describe('For `Recovered`: how long that took, from the end of a delay or of errors, or from the crash.'),
  resolutionSeconds: z.number().optional().describe('The length of the periods that were compared.'),
  normalMeanMs: z.number().optional().describe('The highest mean latency of a period that counts as normal.'),
  normalErrorRate: z.number().optional().describe('The highest error rate of a period that counts as normal.'),
  message: z.string().describe('The outcome in words. For `Unknown` it gives the reason.'),
});

export const faultResult = z.object({
  ...recordFields,
  killedReplicas: z.int().optional().describe('How many replicas a kill really ended.'),
  recovery: recovery.describe('How the system recovered, as its clients saw it.'),
});

export type FaultStatus = z.infer<typeof faultStatus>;
export type FaultResult = z.infer<typeof faultResult>;
export type Recovery = z.infer<typeof recovery>;
