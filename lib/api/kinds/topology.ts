import { z } from 'zod';
import { LOG_CATEGORIES } from '../../base/log.ts';
import { duration, namedList, objectName, quantity, shortName, statusFields, withRules } from '../fields/common.ts';
import { externalSchema } from '../fields/external.ts';
import { podSettingsSchema, resourcesSchema } from '../fields/pod-settings.ts';
import { defineKind, type ResourceOf } from '../kind.ts';
import { predictiveSchema } from './autoscaler.ts';
import { ttl } from './retention.ts';

/** On a topology, this annotation gives the time of one message in a simulation, such as `400us`. */
export const NETWORK_DELAY_ANNOTATION = 'kubewalk.io/simulated-network-delay';

export const scriptText = z.string().min(1).max(65_536);

const replicaCount = z.int().max(10_000);

const autoscaling = withRules(
  z.strictObject({
    minReplicas: replicaCount.min(1).default(1).describe('The lowest number of pods.'),
    maxReplicas: replicaCount.min(1).describe('The highest number of pods.'),
    targetCPUUtilization: z
      .int()
      .min(1)
      .max(1000)
      .default(80)
      .describe('The average CPU use that the HPA aims for, as a percentage of the CPU request.'),
    behavior: z.looseObject({}).optional().describe("The HPA's `behavior` field, which limits how fast it scales."),
    predictive: predictiveSchema
      .optional()
      .describe("Adds a WalkAutoscaler, which keeps the HPA's floor ahead of demand."),
  }),
  [
    {
      cel: 'self.minReplicas <= self.maxReplicas',
      message: 'minReplicas must not exceed maxReplicas',
      holds: ({ minReplicas, maxReplicas }) => minReplicas <= maxReplicas,
    },
    {
      cel: "!has(self.predictive) || !has(self.predictive.demand) || !has(self.predictive.demand.metric) || self.predictive.demand.metric != 'Memory'",
      message: "predictive.demand.metric must be CPU or RequestRate, because a node's HPA does not scale on memory",
      holds: ({ predictive }) => predictive?.demand?.metric !== 'Memory',
    },
    {
      cel: '!has(self.predictive) || !has(self.predictive.demand) || !has(self.predictive.demand.query) || has(self.predictive.demand.capacityPerPod)',
      message: "predictive.demand.query needs capacityPerPod, the amount of the query's value that one pod serves",
      holds: ({ predictive }) =>
        predictive?.demand?.query === undefined || predictive.demand.capacityPerPod !== undefined,
    },
  ],
);

const device = z.strictObject({
  size: quantity.describe('The capacity of the device.'),
  type: z
    .enum(['EmptyDir', 'Memory', 'Claim'])
    .default('EmptyDir')
    .describe(
      "Where the data is stored: on the machine's disk (`EmptyDir`), in `Memory`, or in a PersistentVolumeClaim that is deleted with the pod (`Claim`).",
    ),
  syncPeriod: duration.optional().describe('Flush writes this often, instead of with each STORE that asks for it.'),
  direct: z.boolean().default(false).describe('Bypass the page cache, with O_DIRECT.'),
  storageClassName: objectName
    .optional()
    .describe("The storage class of a `Claim`. The default is the cluster's default class."),
});

const route = z.strictObject({
  method: z
    .string()
    .max(32)
    .regex(/^[A-Z][-A-Z]*$/, 'must be an HTTP method in capital letters, such as POST; leave it out to match any')
    .optional()
    .describe('The method to match. The default is any method. A route for `GET` matches `HEAD` too.'),
  path: z
    .string()
    .max(1024)
    .regex(/^[/*][^\s?#]*$/, 'must be a path such as /charge/*, with no query and no spaces')
    .default('/*')
    .describe("The path to match. `*` matches any text, including `/`. A request's query is ignored."),
  script: scriptText.optional().describe('The work to do before the response is sent. The default is none.'),
  status: z
    .int()
    .min(200)
    .max(599)
    .default(200)
    .describe('The status of the response. If the script fails, the status is 500, 503 or 504 instead.'),
  headers: z.record(z.string(), z.string().max(8192)).optional().describe('The headers of the response.'),
  body: z
    .string({ error: 'must be text, so put it in quotes, as in \'{"ok": true}\'' })
    .max(65_536)
    .optional()
    .describe("The body of the response. The default is as many zero bytes as the script's REPLY gives, or none."),
});

const nodeFields = z.strictObject({
  name: shortName.describe(
    'The name by which scripts and scenarios refer to the node. Its Kubernetes objects are named `<topology>-<name>`.',
  ),
  external: externalSchema
    .optional()
    .describe('Makes the node a real service, which takes HTTP requests. No pods are deployed for it.'),
  replicas: replicaCount
    .min(0)
    .optional()
    .describe('A fixed number of pods. The default is one. It is ignored if `autoscaling` is set.'),
  transport: z
    .enum(['TCP', 'UDP', 'TLS', 'HTTP', 'HTTPS'])
    .default('TCP')
    .describe('The protocol on which the node takes requests.'),
  startupDelay: duration
    .optional()
    .describe('How long a new pod stays unready, to imitate a service that starts slowly.'),
  threads: z
    .int()
    .min(1)
    .max(64)
    .optional()
    .describe('The number of threads that serve requests. The default follows the CPU limit.'),
  busyPoll: z
    .boolean()
    .optional()
    .describe(
      'Threads poll for messages and never sleep. This lowers latency, but each thread uses a whole core even without load.',
    ),
  maxQueueTime: duration
    .optional()
    .describe('A pod rejects a request that has waited this long for the CPU or a disk. The default is `5s`.'),
  maxInFlight: z
    .int()
    .min(1)
    .max(1_000_000)
    .optional()
    .describe(
      'A pod rejects new requests while it has this many in progress. A request counts once more for every 16 commands and destinations that it carries. The default is 16,384 for each thread.',
    ),
  resources: resourcesSchema
    .optional()
    .describe('The resources of each pod. By default, a pod requests 100m of CPU and 64Mi of memory.'),
  storage: z
    .array(device)
    .max(8)
    .optional()
    .describe('The storage devices that the LOAD and STORE commands use. They are numbered from 0.'),
  autoscaling: autoscaling.optional().describe('Adds an HPA that scales the node on its CPU use.'),
  log: z
    .array(z.enum(LOG_CATEGORIES))
    .min(1)
    .max(16)
    .optional()
    .describe('The topics on which the pods write detailed logs.'),
  expose: z
    .boolean()
    .default(false)
    .describe(
      "Lets any caller reach the node, such as an Ingress or another load tool. Otherwise only the topology's own pods can.",
    ),
  localPort: z
    .int()
    .min(1)
    .max(65_535)
    .optional()
    .describe(
      'On one machine, the port of 127.0.0.1 at which other programs reach the node. A cluster ignores it: there the port is 7891 of the Service `<topology>-<name>`.',
    ),
  routes: z
    .array(route)
    .max(64)
    .optional()
    .describe('How the node answers plain HTTP requests, such as those of a real service. The first match is used.'),
  pod: podSettingsSchema
    .optional()
    .describe("Settings for this node's pods. They override the topology's `pod` settings."),
});

/** On an external node, these fields describe the stand-in that takes its place in a simulation. */
export const SIMULATED_FIELDS = [
  'replicas',
  'startupDelay',
  'threads',
  'maxQueueTime',
  'maxInFlight',
  'resources',
  'storage',
  'autoscaling',
  'routes',
] as const;

const node = withRules(nodeFields, [
  {
    cel: `!has(self.external) || has(self.external.script) || !(${SIMULATED_FIELDS.map((field) => `has(self.${field})`).join(' || ')})`,
    message: `nothing is deployed for an external node, so ${SIMULATED_FIELDS.join(', ')} apply only in a simulation: remove them, or add external.script`,
    holds: (value) =>
      !value.external || !!value.external.script || SIMULATED_FIELDS.every((field) => value[field] === undefined),
  },
  {
    cel: '!has(self.external) || !(self.expose || has(self.localPort) || has(self.log) || has(self.pod))',
    message: 'nothing is deployed for an external node: remove expose, localPort, log and pod',
    holds: ({ external, expose, localPort, log, pod }) => !external || !(expose || localPort || log || pod),
  },
  {
    cel: "!has(self.external) || self.transport in ['TCP', 'HTTP']",
    message: 'an external node takes HTTP: remove transport, and set external.scheme or an https:// URL for TLS',
    holds: ({ external, transport }) => !external || transport === 'TCP' || transport === 'HTTP',
  },
  {
    cel: "self.transport != 'UDP' || !(has(self.routes) || has(self.localPort))",
    message: 'routes and localPort do not work over UDP: set transport to HTTP',
    holds: ({ transport, routes, localPort }) => transport !== 'UDP' || !(routes || localPort),
  },
]);

const spec = z.strictObject({
  retention: ttl
    .optional()
    .describe(
      'How long to keep the metrics of this topology, such as `7d`. It becomes the `retention` label of their series.',
    ),
  project: z
    .string()
    .max(128)
    .optional()
    .describe('An OpenStack project id. It becomes the `project` label of all series of this topology.'),
  nodes: namedList(node, 1000).min(1).describe('The services: stand-ins, and real ones.'),
  scripts: namedList(
    z.strictObject({
      name: shortName.describe('The URL path that runs the script.'),
      script: scriptText.describe('The text of the script.'),
    }),
    64,
  )
    .optional()
    .describe(
      'Named scripts, which any node runs on an HTTP GET. They are meant for load tools that send no request body.',
    ),
  tls: z
    .strictObject({
      secretName: objectName
        .optional()
        .describe(
          'A Secret with `tls.crt`, `tls.key` and `ca.crt`, to use instead of certificates that the operator issues.',
        ),
      clientCertificates: z.boolean().default(false).describe('Whether callers must also present a certificate.'),
    })
    .optional()
    .describe('The certificates of TLS and HTTPS nodes. By default the operator issues and renews the certificates.'),
  pod: podSettingsSchema.optional().describe('Settings for the pods of all nodes.'),
});

const status = z.object({
  ...statusFields,
  nodes: z.int().optional().describe('How many nodes there are.'),
  readyNodes: z.int().optional().describe('How many nodes are rolled out and can serve.'),
  readyPods: z.int().optional().describe('The number of ready pods, over all nodes.'),
  certificateExpiry: z
    .string()
    .optional()
    .describe('When the certificate that the operator issued expires. It is renewed 30 days earlier.'),
});

export const WalkTopology = defineKind({
  kind: 'WalkTopology',
  plural: 'walktopologies',
  shortNames: ['wtopo'],
  description: 'Deploys a set of stand-in services, through which scenarios send load.',
  spec,
  status,
  columns: [
    { name: 'Nodes', type: 'integer', jsonPath: '.status.nodes' },
    { name: 'Serving', type: 'integer', jsonPath: '.status.readyNodes' },
    { name: 'Pods', type: 'integer', jsonPath: '.status.readyPods' },
  ],
});

export type Topology = ResourceOf<typeof WalkTopology>;
export type TopologySpec = z.infer<typeof spec>;
export type TopologyNode = z.infer<typeof node>;
export type TopologyStatus = z.infer<typeof status>;

/** The nodes for which KubeWalk starts pods or processes. */
export const standInsOf = ({ nodes }: Pick<TopologySpec, 'nodes'>): TopologyNode[] =>
  nodes.filter(({ external }) => !external);
