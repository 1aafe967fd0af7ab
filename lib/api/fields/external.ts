import { z } from 'zod';
import { exactlyOneOf, shortName, withRules } from './common.ts';

const baseUrl = z
  .string()
  .max(2048)
  .regex(
    /^https?:\/\/[^\s/?#@\\]+(\/[^\s?#]*)?$/,
    'must be an http:// or https:// address, with no password and no query in it',
  );

const tls = z.strictObject({
  ca: z
    .string()
    .max(65_536)
    .optional()
    .describe("The certificate authorities to trust instead of the system's, as PEM text."),
  serverName: z
    .string()
    .max(253)
    .regex(/^[-\w.]+$/, 'must be a DNS name')
    .optional()
    .describe(
      "The name that the server's certificate must hold. The default is the host of `url`, or `<service>.<namespace>.svc`.",
    ),
  insecureSkipVerify: z.boolean().optional().describe("Accept the server's certificate without checking it."),
});

const fields = z.strictObject({
  service: shortName
    .optional()
    .describe('A Service of this namespace. It must have a selector. Requests are spread over its ready pods.'),
  port: z.int().min(1).max(65_535).optional().describe('The port of the Service, as its `spec.ports` lists it.'),
  scheme: z.enum(['HTTP', 'HTTPS']).optional().describe('Whether the Service takes `HTTP`, the default, or `HTTPS`.'),
  url: baseUrl
    .optional()
    .describe(
      "The address of the service, in place of `service`. Its path goes before the path of each request. Unless it names a Service of this namespace, its host must be in the chart's `allowedLoadHosts`. On one machine it must be loopback, or be named with `--allow-host`.",
    ),
  localUrl: baseUrl
    .optional()
    .describe('The address to use in a run on one machine, in place of `service` or `url`. A cluster ignores it.'),
  protocol: z
    .enum(['HTTP1', 'HTTP2'])
    .optional()
    .describe('The version of HTTP. The default is `HTTP1`, which is HTTP/1.1. `HTTP2` works with and without TLS.'),
  tls: tls.optional().describe('The TLS settings for HTTPS.'),
  script: z
    .string()
    .min(1)
    .max(65_536)
    .optional()
    .describe('The work that stands for one request in a simulation. Other runs ignore it.'),
});

/** A real service that is a node of a topology. */
export const externalSchema = withRules(fields, [
  exactlyOneOf('service', 'url'),
  {
    cel: 'has(self.service) == has(self.port)',
    message: 'service and port go together; with url, write the port in the URL',
    holds: ({ service, port }) => (service === undefined) === (port === undefined),
  },
  {
    cel: '!has(self.scheme) || has(self.service)',
    message: 'scheme belongs to service; with url, write the scheme in the URL',
    holds: ({ scheme, service }) => scheme === undefined || service !== undefined,
  },
]);

export type External = z.infer<typeof fields>;
