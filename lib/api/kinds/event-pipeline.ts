import { z } from 'zod';
import {
  duration,
  exactlyOneOf,
  namedList,
  quantity,
  shortName,
  statusFields,
  timestamp,
  withRules,
} from '../fields/common.ts';
import { connectionFields, httpUrl, keystoneSchema } from '../fields/connection.ts';
import { defineKind, type ResourceOf } from '../kind.ts';
import { eventDefinition, eventTypes } from './event-definition.ts';

const amqpName = z
  .string()
  .max(200)
  .regex(/^[-\w.:]+$/, 'must be letters, digits and "-_.:"');

const amqpUrl = z
  .string()
  .max(512)
  .regex(
    /^amqps?:\/\/[^\s/?#@\\]+(\/[^\s/?#]*)?$/,
    'must be amqp://host:port/vhost or amqps://, with no password in it',
  );

const PRIORITIES = ['audit', 'debug', 'info', 'warn', 'error', 'critical', 'sample'] as const;

const broker = z.strictObject({
  name: shortName.describe("The broker's name in the status and in the default queue name."),
  urls: z.array(amqpUrl).min(1).max(8).describe('The members of one RabbitMQ cluster, tried in turn.'),
  credentials: connectionFields.basicAuth.unwrap().describe('A Secret with the keys `username` and `password`.'),
  tls: connectionFields.tls.describe('The TLS settings for amqps addresses.'),
  exchanges: z.array(amqpName).min(1).max(32).describe("Each service's `control_exchange`, such as `nova`."),
  topics: z
    .array(amqpName)
    .min(1)
    .max(8)
    .default(['notifications'])
    .describe("The notification topics to read. Add `versioned_notifications` for Nova's versioned payloads."),
  priorities: z
    .array(z.enum(PRIORITIES))
    .min(1)
    .max(PRIORITIES.length)
    .default(['info', 'warn', 'error', 'critical'])
    .describe('The notification priorities to read.'),
  queue: amqpName
    .optional()
    .describe(
      'The queue to read. The default, `kubewalk.<namespace>.<pipeline>.<name>`, is deleted with the pipeline. A queue that you name here is not.',
    ),
  queueExpiry: duration.default('3d').describe('The broker removes the queue when nobody has read it for this long.'),
});

const sources = z.strictObject({
  kubewalk: z.boolean().default(false).describe("Whether to read KubeWalk's own Events in this namespace."),
  kubernetes: z.boolean().default(false).describe('Whether to read all other Kubernetes Events of this namespace.'),
  openstack: namedList(broker, 8)
    .default([])
    .describe('The RabbitMQ clusters to read OpenStack notifications from, with one entry for each cell or region.'),
});

const cloudEvents = z.strictObject({
  url: httpUrl.describe('The URL that events are posted to.'),
  ...connectionFields,
  batched: z
    .boolean()
    .default(false)
    .describe('Whether to post arrays of events. Use it only if the server supports batched CloudEvents.'),
});

const monasca = z.strictObject({
  keystone: keystoneSchema.describe('The Keystone login. Events are stored in the project of this login.'),
  url: httpUrl
    .optional()
    .describe(
      "The URL of the events API, without `/v1.0`. The default is the entry for `serviceType` in Keystone's catalog.",
    ),
  serviceType: z
    .string()
    .max(255)
    .default('events')
    .describe("The service type of the events API in Keystone's catalog."),
  maxRequestBytes: z.int().min(1024).default(114_688).describe("The API's `max_request_body_size`."),
  tls: connectionFields.tls,
  timeout: connectionFields.timeout,
});

const opensearch = z.strictObject({
  url: httpUrl.describe('The URL of OpenSearch or Elasticsearch.'),
  ...connectionFields,
  index: z
    .string()
    .max(200)
    .regex(/^[a-z0-9][-a-z0-9_.]*$/, 'must be lower-case letters, digits and "-_."')
    .default('kubewalk-events')
    .describe(
      'The prefix of the index names. An event is stored in `<index>-YYYY.MM.DD`, according to its own time in UTC.',
    ),
  installTemplate: z.boolean().default(true).describe('Install an index template that stores payloads unindexed.'),
});

const sink = withRules(
  z.strictObject({
    name: shortName.describe("The sink's name in the status."),
    cloudEvents: cloudEvents.optional().describe('CloudEvents 1.0 over HTTP, in structured mode.'),
    monasca: monasca.optional().describe('The Monasca events API.'),
    opensearch: opensearch.optional().describe('The bulk API of OpenSearch or Elasticsearch.'),
  }),
  [exactlyOneOf('cloudEvents', 'monasca', 'opensearch')],
);

const address = {
  url: httpUrl.describe('The URL that notifications are posted to.'),
  ...connectionFields,
  timeout: duration.default('5s').describe('How long one request may take.'),
};

const receiver = withRules(
  z.strictObject({
    name: shortName.describe("The name by which an alarm's `notify.receiver` refers to this receiver."),
    webhook: z
      .strictObject({
        ...address,
        period: duration
          .optional()
          .describe('If it is set, a notification is repeated at this interval until the state changes.'),
      })
      .optional()
      .describe('A webhook, which receives the same body as Monasca sends.'),
    alertmanager: z
      .strictObject({ ...address, url: httpUrl.describe("Alertmanager's address, without `/api/v2`.") })
      .optional()
      .describe('An Alertmanager, which routes the alerts to e-mail, Slack, PagerDuty and other services.'),
  }),
  [exactlyOneOf('webhook', 'alertmanager')],
);

const spec = z.strictObject({
  sources: sources.prefault({}).describe('Where events come from.'),
  eventTypes: eventTypes
    .default([])
    .describe(
      'Globs for the event types to deliver. By default all are delivered. A glob that starts with `!` excludes types, even if another glob includes them.',
    ),
  definitions: z
    .array(eventDefinition)
    .max(128)
    .default([])
    .describe(
      'The traits to extract for each event type. If several definitions match an event, the last one is used.',
    ),
  ceilometerDefinitions: z
    .string()
    .max(65_536)
    .optional()
    .describe(
      'The text of a Ceilometer `event_definitions.yaml`. Its definitions count as if they came before those of `definitions`.',
    ),
  dropUnmatched: z.boolean().default(false).describe('Whether to filter out the events that no definition matches.'),
  payload: z
    .strictObject({
      keep: z
        .boolean()
        .default(true)
        .describe('Whether to send the payload. If it is false, only traits and dimensions are sent.'),
      dropKeys: z
        .array(z.string().max(255))
        .max(64)
        .default([])
        .describe(
          'Keys to remove at any depth. `_context_*` keys and the usual names of tokens and passwords are always removed.',
        ),
    })
    .prefault({})
    .describe("What is kept of a notification's payload."),
  sinks: namedList(sink, 8).default([]).describe('Where events go. Each sink gets every event.'),
  batch: z
    .strictObject({
      maxEvents: z.int().min(1).max(10_000).default(500).describe('The most events in one request.'),
      maxBytes: quantity.default('1Mi').describe('The most bytes of events in one request, up to 16Mi.'),
      maxWait: duration.default('1s').describe('How long an event waits for its batch to fill, up to 5m.'),
    })
    .prefault({})
    .describe('A batch is sent as soon as it reaches one of these limits.'),
  retry: z
    .strictObject({
      maxBackoff: duration.default('30s').describe('The longest pause between two tries.'),
      maxAttempts: z
        .int()
        .min(1)
        .optional()
        .describe('Reject an event after this many attempts. By default there is no limit.'),
    })
    .prefault({})
    .describe('What to do while a sink fails.'),
  buffer: z
    .strictObject({
      maxEvents: z.int().min(16).max(50_000).default(2000).describe('The most events that the buffer holds.'),
      maxBytes: quantity.default('8Mi').describe('The most bytes that the buffer holds, up to 64Mi.'),
    })
    .prefault({})
    .describe(
      "Limits the pipeline's memory. When the buffer is full, messages wait in RabbitMQ, and Kubernetes Events are dropped.",
    ),
  receivers: namedList(receiver, 32).default([]).describe("Addresses that this namespace's WalkAlarms may notify."),
});

const endState = z.object({
  name: z.string().describe('The name of the source or sink in the spec.'),
  backlog: z.int().optional().describe('How many events wait in this source, or wait for this sink.'),
  problem: z.string().optional().describe('Why the source or sink is not working.'),
});

const status = z.object({
  ...statusFields,
  events: z
    .object({
      received: z.int().describe('Messages that were read from a source. A redelivered message is counted again.'),
      filtered: z
        .int()
        .describe(
          'Events that `eventTypes` or `dropUnmatched` filtered out, or that arrived through a RabbitMQ binding that only an earlier version of the spec asked for.',
        ),
      delivered: z.int().describe('Events that every sink accepted.'),
      retried: z.int().describe('Attempts to send one event to one sink that had to be repeated.'),
      dropped: z.int().describe('Events that a sink did not get, because the buffer was full.'),
      rejected: z.int().describe('Messages that could not be read, and events that a sink refused permanently.'),
      requeued: z.int().describe('Messages that RabbitMQ requeued when a connection was lost.'),
    })
    .optional()
    .describe('Counts of events since the pipeline was created.'),
  backlog: z.int().optional().describe('Events in the buffer, and waiting in the brokers that can be reached.'),
  processingMs: z
    .object({
      min: z.number().describe('The shortest time.'),
      mean: z.number().describe('The mean time.'),
      max: z.number().describe('The longest time.'),
    })
    .optional()
    .describe('Milliseconds from receiving an event until its last sink accepted it.'),
  sources: z.array(endState).optional().describe('The state of each source.'),
  sinks: z.array(endState).optional().describe('The state of each sink.'),
  rejections: z
    .array(
      z.object({
        time: timestamp.describe('When the event was rejected.'),
        id: z.string().optional().describe("The event's id, if it could be read."),
        eventType: z.string().optional().describe("The event's type."),
        sink: z.string().optional().describe('The sink that refused the event.'),
        reason: z.string().describe('Why the event was rejected.'),
      }),
    )
    .optional()
    .describe('The last five rejections, the newest first.'),
  eventCursor: z
    .string()
    .optional()
    .describe(
      'The resource version up to which Kubernetes Events have been processed. A restarted pipeline continues from here.',
    ),
});

export const WalkEventPipeline = defineKind({
  kind: 'WalkEventPipeline',
  plural: 'walkeventpipelines',
  shortNames: ['wpipe'],
  description: 'Delivers events to external stores, and defines the receivers that alarms may notify.',
  spec,
  status,
  columns: [
    { name: 'Received', type: 'integer', jsonPath: '.status.events.received' },
    { name: 'Delivered', type: 'integer', jsonPath: '.status.events.delivered' },
    { name: 'Backlog', type: 'integer', jsonPath: '.status.backlog' },
    { name: 'Rejected', type: 'integer', jsonPath: '.status.events.rejected', priority: 1 },
    { name: 'Dropped', type: 'integer', jsonPath: '.status.events.dropped', priority: 1 },
  ],
});

export type EventPipeline = ResourceOf<typeof WalkEventPipeline>;
export type PipelineSpec = z.output<typeof spec>;
export type PipelineStatus = z.output<typeof status>;
export type BrokerSpec = z.output<typeof broker>;
export type SinkSpec = z.output<typeof sink>;
export type ReceiverSpec = z.output<typeof receiver>;
