import { z } from 'zod';
import { MAX_REDIRECTS } from '../../walk/client/http/check.ts';
import { exactlyOneOf, objectName, quantity, shortName, withRules } from './common.ts';
import { configMapKeyFields } from './trace-source.ts';

export const MAX_HEADERS = 64;

const expectation = z.strictObject({
  status: z
    .array(z.int().min(200).max(599))
    .min(1)
    .max(64)
    .optional()
    .describe('The status codes that count as a success. The default is any 2xx or 3xx.'),
  bodyContains: z.string().min(1).max(4096).optional().describe("Text that the response's body must contain."),
});

/** A request that is sent as plain HTTP. */
export const httpRequestSchema = z.strictObject({
  method: z
    .string()
    .max(32)
    .regex(/^[A-Z][-A-Z]*$/, 'must be an HTTP method in capital letters, such as POST')
    .default('GET')
    .describe('The HTTP method.'),
  path: z
    .string()
    .max(8192)
    .regex(/^(\/|\{\{)/, 'must begin with "/"; the host belongs in the external node that `to` names')
    .default('/')
    .describe('The path, with its query. It may hold placeholders such as `{{users.id}}`.'),
  headers: z
    .record(z.string(), z.string().max(8192))
    .meta({ maxProperties: MAX_HEADERS })
    .optional()
    .describe('The headers. Their values may hold placeholders. Take credentials from a Secret, with `spec.values`.'),
  body: z
    .string()
    .max(262_144)
    .optional()
    .describe('The body. It may hold placeholders, whose values are escaped for its `Content-Type`.'),
  expect: expectation.optional().describe('What the response must be like. Any other response counts as failed.'),
  followRedirects: z
    .int()
    .min(0)
    .max(MAX_REDIRECTS)
    .optional()
    .describe("The most redirects to follow. The default is 0, so that a redirect is the request's response."),
  maxResponseSize: quantity
    .optional()
    .describe('A response with a longer body is not read to its end, and counts as failed. The default is 16Mi.'),
});

/** Where the values of placeholders come from. */
export const valueSourceSchema = withRules(
  z.strictObject({
    name: shortName.describe('The first part of a placeholder, as `users` is in `{{users.id}}`.'),
    csv: z
      .strictObject(configMapKeyFields)
      .optional()
      .describe(
        'A CSV file whose first row names the columns. Each request takes the next row, and no two clients share a row.',
      ),
    secretName: objectName
      .optional()
      .describe(
        'A Secret of this namespace, whose keys placeholders name. On a cluster it must have the label `kubewalk.io/for-scenarios: "true"`. For a local run, include it in the manifest files.',
      ),
  }),
  [exactlyOneOf('csv', 'secretName')],
);

export type HttpRequestSpec = z.infer<typeof httpRequestSchema>;
export type ValueSource = z.infer<typeof valueSourceSchema>;
