import { z } from 'zod';
import { duration, namedList, shortName, withRules } from './common.ts';
import { MAX_SCHEDULE_ENTRIES } from './forecast.ts';

const entry = withRules(
  z.strictObject({
    name: shortName.describe('The name by which the status and Events refer to the entry.'),
    cron: z
      .string()
      .min(1)
      .max(128)
      .optional()
      .describe('When a repeating entry begins, as a cron expression of five fields, such as `0 9 * * 1-5`.'),
    start: z
      .string()
      .min(1)
      .max(32)
      .optional()
      .describe(
        'When a single event begins, such as `2027-11-26T00:00`. Without `Z` or an offset, the time is in `timeZone`.',
      ),
    duration: duration.describe('How long the entry lasts, up to 366d.'),
    minReplicas: z
      .int()
      .min(1)
      .max(100_000)
      .optional()
      .describe('The lowest floor during the entry. Its cost does not count towards `maxExtraCost`.'),
    demandFactor: z
      .number()
      .min(0.01)
      .max(1000)
      .optional()
      .describe('How many times the usual demand is expected during the entry. `maxExtraCost` limits its pods.'),
  }),
  [
    {
      cel: 'has(self.cron) != has(self.start)',
      message: 'set either cron, for an entry that repeats, or start, for a single event',
      holds: ({ cron, start }) => (cron === undefined) !== (start === undefined),
    },
    {
      cel: 'has(self.minReplicas) || has(self.demandFactor)',
      message: 'set minReplicas, demandFactor or both',
      holds: ({ minReplicas, demandFactor }) => (minReplicas ?? demandFactor) !== undefined,
    },
  ],
);

export const scheduleSchema = namedList(entry, MAX_SCHEDULE_ENTRIES);

export type ScheduleSpec = z.infer<typeof scheduleSchema>;
