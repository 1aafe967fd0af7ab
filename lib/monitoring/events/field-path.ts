import { InputError } from '../../base/errors.ts';
import type { Notification } from './event.ts';

const KEY = `(?:'([^']+)'|"([^"]+)"|([\\w@-]+|\\*))`;
const FILTER = `\\[\\?(?<field>[\\w-]+) ?==? ?['"]?(?<equals>[^\\]'"]+)['"]?\\]`;
const STEP = new RegExp(`\\.?${KEY}|\\[${KEY}\\]|${FILTER}`, 'gy');

/** A key, `*` for every child, or a filter for the children whose field has a value. */
type Step = string | { field: string; equals: string };

const ROOTS = new Map<string, (notification: Notification) => unknown>([
  ['payload', ({ payload }) => payload],
  ['publisher_id', ({ publisher }) => publisher],
  ['event_type', ({ type }) => type],
  ['priority', ({ priority }) => priority],
  ['ctxt', ({ context }) => context],
  ['metadata', ({ id, time }) => ({ message_id: id, timestamp: time })],
]);

const hasValue = (found: unknown, text: string): boolean =>
  found !== undefined && typeof found !== 'object' && String(found) === text;

function stepOf(match: RegExpMatchArray): Step {
  const { field, equals = '' } = match.groups ?? {};
  return field === undefined ? (match.slice(1).find((key) => key !== undefined) ?? '') : { field, equals };
}

function firstAt(value: unknown, keys: readonly Step[], depth: number): unknown {
  const key = keys[depth];
  if (key === undefined) return value ?? undefined;
  if (typeof value !== 'object' || value === null) return undefined;
  if (typeof key === 'string' && key !== '*')
    return Object.hasOwn(value, key) ? firstAt(Reflect.get(value, key), keys, depth + 1) : undefined;
  for (const child of Object.values(value)) {
    if (typeof key === 'object' && !hasValue(child?.[key.field], key.equals)) continue;
    const found = firstAt(child, keys, depth + 1);
    if (found !== undefined) return found;
  }
  return undefined;
}

/**
 * Compiles a path such as `payload.host`, `payload.ips[*].address` or `payload.'nova_object.data'.uuid`.
 * The reader gives the first value there that is not null.
 */
export function fieldReader(path: string): (notification: Notification) => unknown {
  const steps = [...path.matchAll(STEP)];
  const length = steps.reduce((sum, [text]) => sum + text.length, 0);
  if (length < path.length)
    throw new InputError(`${JSON.stringify(path)} is not a valid path: the mistake is at character ${length + 1}`);
  const [rootName = '', ...keys] = steps.map(stepOf);
  const root = typeof rootName === 'string' && ROOTS.get(rootName);
  if (!root) throw new InputError(`${JSON.stringify(path)} must start with one of ${[...ROOTS.keys()].join(', ')}`);
  return (notification) => firstAt(root(notification), keys, 0);
}
