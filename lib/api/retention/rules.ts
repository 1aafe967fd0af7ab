import { InputError } from '../../base/errors.ts';
import { globMatches } from '../../base/glob.ts';

const UNIT_SECONDS = { s: 1, min: 60, h: 3600, d: 86_400, w: 604_800, y: 365 * 86_400 } as const;

/**
 * The syntax of a retention time. The unit `m` is not allowed, because it means months to Monasca and minutes to
 * Prometheus.
 */
export const TTL_PATTERN = /^(forever|[1-9][0-9]{0,8}(s|min|h|d|w|y))$/;
export const TTL_SPELLINGS = 'write it like 90s, 30min, 12h, 7d, 4w, 1y or forever';

/** Parses a retention time into seconds. `forever` gives Infinity. */
export function parseTtl(text: string): number {
  if (text === 'forever') return Number.POSITIVE_INFINITY;
  const [, count = '', unit = ''] = /^(\d{1,9})([a-z]*)$/.exec(text) ?? [];
  if (TTL_PATTERN.test(text)) return Number(count) * UNIT_SECONDS[unit as keyof typeof UNIT_SECONDS];
  if (Number(count) > 0 && unit === 'm') {
    throw new InputError(`${text} could be minutes or months: write ${count}min or ${Number(count) * 30}d`);
  }
  if (Number(count) > 0 && unit === '') {
    throw new InputError(`${text} could be seconds or days: write ${count}s or ${count}d`);
  }
  throw new InputError(`${JSON.stringify(text.slice(0, 64))} is not a retention: ${TTL_SPELLINGS}`);
}

export interface RetentionRule {
  match: string;
  dimensions?: Record<string, string>;
  ttl: string;
}

/** The part of a WalkRetentionPolicy's spec that decides how long a series is kept. */
export interface RetentionRules {
  default?: string;
  rules?: RetentionRule[];
}

/**
 * Matches a rule against a metric name. It allows for Prometheus storing Monasca's `cpu.idle` as `cpu_idle`, and
 * storing a histogram under three names.
 */
export function nameMatches(glob: string, seriesName: string): boolean {
  const names = [seriesName, seriesName.replace(/_(bucket|sum|count)$/, '')];
  return names.some((name) => globMatches(glob, name) || globMatches(glob.replaceAll('.', '_'), name));
}

export function matchingRules(policy: RetentionRules, name: string, labels: Record<string, string>): RetentionRule[] {
  const has = (key: string, value: string): boolean => (Object.hasOwn(labels, key) ? labels[key] : '') === value;
  return (policy.rules ?? []).filter(
    ({ match, dimensions = {} }) =>
      nameMatches(match, name) && Object.entries(dimensions).every(([key, value]) => has(key, value)),
  );
}

/** Returns the longest time. Among equal times such as `7d` and `1w` it always picks the same, whatever their order. */
export function longestTtl(ttls: (string | undefined)[]): string | undefined {
  const given = ttls.filter((ttl) => ttl !== undefined).sort();
  return given.length === 0 ? undefined : given.reduce((best, ttl) => (parseTtl(ttl) > parseTtl(best) ? ttl : best));
}

/**
 * Returns how long one policy keeps a series: the longest matching rule, or else the policy's default, if it has one.
 */
export function policyTtl(policy: RetentionRules, name: string, labels: Record<string, string>): string | undefined {
  return longestTtl(matchingRules(policy, name, labels).map((rule) => rule.ttl)) ?? policy.default;
}
