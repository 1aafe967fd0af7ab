import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import type { Summary } from '../../lib/walk/results/summary.ts';
import { KUBEWALK } from '../../tools/kubewalk-process.ts';
import { CLIENT_CORE, pinnedTo } from '../support/cores.ts';

export const CLIENT = [process.execPath, KUBEWALK, 'client'];

/** Starts a load tool on the client's core. The tool is killed after `seconds`, or when this process exits. */
export function startPinned(words: string[], seconds: number, stdout: 'pipe' | 'ignore' = 'ignore'): ChildProcess {
  const [program, ...rest] = [...pinnedTo(CLIENT_CORE), ...words];
  const limits = { timeout: Math.round(seconds * 1000), killSignal: 'SIGKILL' } as const;
  const child = spawn(program as string, rest, { stdio: ['ignore', stdout, 'ignore'], ...limits });
  const end = (): boolean => child.kill('SIGKILL');
  process.on('exit', end);
  return child.on('close', () => process.off('exit', end));
}

export interface TimedClient {
  pid: number;
  summary: Promise<Summary>;
}

export function startTimedClient(to: string, seconds: number, flags: string[], program = KUBEWALK): TimedClient {
  const child = startPinned(
    [process.execPath, program, 'client', '--to', to, '-d', `${seconds}s`, '--summary=json', ...flags],
    seconds + 60,
    'pipe',
  );
  const printed = Promise.all([text(child.stdout as NodeJS.ReadableStream), once(child, 'close')]);
  return { pid: child.pid as number, summary: printed.then(([json]) => JSON.parse(json)) };
}
