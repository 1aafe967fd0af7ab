import { InputError } from '../../lib/base/errors.ts';
import { HTTP_FLAGS } from './http-flags.ts';

export type Mode = 'plan' | 'trace' | 'stage' | 'users' | 'duration' | 'counted';

const CHOSEN_BY_FLAG = ['plan', 'trace', 'stage', 'users', 'duration'] as const;
const OPEN_LOOP: Mode[] = ['trace', 'stage', 'duration'];
const STANDALONE: Mode[] = [...OPEN_LOOP, 'users', 'counted'];

const REQUEST = 'to execute comp-time store-data load-data store-offset load-offset forward rs skip ps timeout seed';
const LOAD_FILE_FLAGS = 'column time-column date-order decimal time-zone epoch-unit counter repeats step';

/** Each entry lists flags, and the only modes in which they have an effect. */
const MODES_OF_FLAGS: [string, Mode[]][] = [
  ['index admin secrets', ['plan']],
  [`trace trace-from trace-to speedup peak-rate ${LOAD_FILE_FLAGS}`, ['trace']],
  ['stage', ['stage']],
  ['users think-time', ['users']],
  ['duration', ['users', 'duration']],
  ['rate', ['duration', 'counted']],
  ['arrivals', OPEN_LOOP],
  ['max-in-flight', [...OPEN_LOOP, 'counted']],
  ['requests-per-session', [...OPEN_LOOP, 'users']],
  ['num-pkts period rate-step-secs num-threads num-sessions stag-send per-session-output conn-times', ['counted']],
  [
    `${REQUEST} ${HTTP_FLAGS} allow-host ordered retry-num retry-period output nano summary threshold result`,
    STANDALONE,
  ],
];

/**
 * Returns the kind of run that the given flags ask for. A flag that this kind of run would not use is refused, not
 * ignored.
 */
export function modeOf(given: string[]): Mode {
  const mode = CHOSEN_BY_FLAG.find((flag) => given.includes(flag)) ?? 'counted';
  for (const [flags, modes] of MODES_OF_FLAGS) {
    const misplaced = modes.includes(mode) ? undefined : flags.split(' ').find((flag) => given.includes(flag));
    if (misplaced === undefined) continue;
    const needed = modes.map((flag) => `--${flag}`).join(' or ');
    throw new InputError(`--${misplaced} ${mode === 'counted' ? `needs ${needed}` : `cannot be used with --${mode}`}`);
  }
  if (mode === 'users' && !given.includes('duration')) throw new InputError('--users needs --duration');
  if (mode === 'duration' && !given.includes('rate')) throw new InputError('--duration needs --rate or --users');
  return mode;
}
