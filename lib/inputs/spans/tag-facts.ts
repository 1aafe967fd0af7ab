// What a span's tags say about the system beyond its times: the instance, the sampling and the sizes of messages.
import { type JsonObject, textOf } from '../../base/json-documents.ts';

export interface MessageSizes {
  requestBytes?: number | undefined;
  replyBytes?: number | undefined;
}

export interface TagFacts extends MessageSizes {
  /** The pod, host or process that recorded the span. */
  instance?: string | undefined;
  /** The share of such requests that the tracer kept. It is NaN if the tracer keeps a fixed number each second. */
  sampledShare?: number | undefined;
}

const INSTANCE_KEYS = [
  ...['k8s.pod.name', 'pod.name', 'service.instance.id', 'container.id'],
  ...['host.name', 'hostname', 'k8s.pod.ip', 'ip'],
];
const REQUEST_SIZE_KEYS = [
  ...['http.request.body.size', 'http.request_content_length', 'http.request.size', 'request_size'],
  ...['rpc.request.size', 'messaging.message.body.size', 'messaging.message.payload_size_bytes'],
];
const REPLY_SIZE_KEYS = [
  ...['http.response.body.size', 'http.response_content_length', 'http.response.size', 'response_size'],
  'rpc.response.size',
];

export const firstOf = (tags: JsonObject, ...keys: string[]): string =>
  keys.map((key) => textOf(tags[key])).find(Boolean) ?? '';

function bytesOf(tags: JsonObject, keys: string[]): number | undefined {
  const text = firstOf(tags, ...keys);
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

function statedShare(tags: JsonObject): number {
  // OpenTelemetry's trace state holds the share that is rejected, as hexadecimal digits, or formerly a power of two.
  const [, key, digits = ''] = /(?:^|,)\s*ot=(?:[^,]*;)?(th|p):([\da-f]+)/.exec(textOf(tags['w3c.tracestate'])) ?? [];
  if (key) return key === 'th' ? 1 - Number.parseInt(digits, 16) / 16 ** digits.length : 2 ** -Number(digits);
  if (tags['sampler.type'] === 'const') return 1;
  if (tags['sampler.type'] === 'probabilistic') return Number(tags['sampler.param']);
  return Number(textOf(tags['sampling.probability'])) || 1 / Number(firstOf(tags, 'SampleRate', 'sampleRate'));
}

function sampledShareOf(tags: JsonObject): number | undefined {
  if (tags['sampler.type'] === 'ratelimiting' || tags['sampler.type'] === 'lowerbound') return Number.NaN;
  const share = statedShare(tags);
  return share >= 1e-9 && share <= 1 ? share : undefined;
}

/** `resource` holds the tags of the process, for the formats that keep them apart from those of the span. */
export function tagFactsOf(tags: JsonObject, resource: JsonObject): TagFacts {
  return {
    instance: firstOf(resource, ...INSTANCE_KEYS) || firstOf(tags, 'k8s.pod.name', 'service.instance.id') || undefined,
    sampledShare: sampledShareOf(tags),
    requestBytes: bytesOf(tags, REQUEST_SIZE_KEYS),
    replyBytes: bytesOf(tags, REPLY_SIZE_KEYS),
  };
}
