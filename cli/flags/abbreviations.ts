import type { Command } from 'commander';
import { InputError } from '../../lib/base/errors.ts';

/** The long flags of DistWalk's programs. Names that are joined by `|` mean the same flag. */
export const DISTWALK_FLAGS = {
  client: `bind-addr to num-pkts period rate wait-spin|ws rate-step-secs|rss comp-time store-offset store-data
    load-offset load-data skip forward ps rs num-threads|nt num-sessions|ns retry-num retry-period conn-times non-block
    no-delay|nd stag-send per-session-output|pso interactive-pso|i script-filename help usage seed ssl-cert ssl-key
    ssl-ca ssl-ciphers ssl-ca-path ssl-verify nano dpdk-tx-cpu dpdk-rx-cpu output|output-file`,
  node: `bind-addr accept-mode poll-mode backlog-length|bl storage max-storage-size num-threads|nt sync odirect
    thread-affinity sched-policy no-delay|nd no-defrag wait-spin|ws wait-spin-storage|wss loops-per-usec help usage
    ssl-cert ssl-key ssl-ca ssl-ciphers ssl-ca-path ssl-verify`,
};

/** Returns the one flag that begins with `written`, or `written` itself if there is none. */
function fullName(written: string, flags: string): string {
  const matching = flags
    .split(/\s+/)
    .map((flag) => flag.split('|').map((name) => `--${name}`))
    .filter((names) => names.some((name) => name.startsWith(written)));
  if (matching.length === 0 || matching.flat().includes(written)) return written;
  const candidates = matching.map(([name]) => name as string);
  if (candidates.length > 1) throw new InputError(`${written} is ambiguous: write ${candidates.join(' or ')}`);
  return candidates[0] as string;
}

/** Replaces each abbreviated flag with its full name. The values of flags are left as they are. */
export function withFullNames(words: string[], command: Command, flags: string): string[] {
  const optionNamed = (name: string): { required: boolean } | undefined =>
    command.options.find(({ long, short }) => name === long || name === short);
  const result = [...words];
  for (let index = 0; index < result.length && result[index] !== '--'; index++) {
    const [, written, value = ''] = /^(--[^=]+)(=.*)?$/s.exec(result[index] as string) ?? [];
    if (written !== undefined && !optionNamed(written)) result[index] = fullName(written, flags) + value;
    if (optionNamed(result[index] as string)?.required) index++;
  }
  return result;
}

/**
 * Lets a command take abbreviations of DistWalk's flags, as DistWalk's programs do. KubeWalk's own flags are not
 * candidates, so a new flag never changes what an abbreviation means.
 */
export function acceptAbbreviations(command: Command, program: keyof typeof DISTWALK_FLAGS): void {
  const parse = command.parseOptions.bind(command);
  command.parseOptions = (words) => parse(withFullNames(words, command, DISTWALK_FLAGS[program]));
}
