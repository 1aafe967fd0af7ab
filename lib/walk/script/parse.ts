import { at, InputError } from '../../base/errors.ts';
import { quoted } from '../../base/wording.ts';
import { constant, type Files } from '../random/distribution.ts';
import { CommandArguments } from './arguments.ts';
import { READERS } from './commands.ts';
import { LIMITS } from './limits.ts';
import { allCommands, type Command, DEFAULT_MESSAGE_BYTES, isCall, NONE, type Script } from './script.ts';

interface Block {
  /** The command that opened the block, or undefined for the top level of the script. */
  opener: Command | undefined;
  commands: Command[];
  branches: string[];
}

function describe(opener: Command): string {
  return `the ${opener.op.toUpperCase()} of line ${opener.line}`;
}

function defaultReply(line: number): Command {
  return { op: 'reply', line, size: constant(DEFAULT_MESSAGE_BYTES), toClient: false, device: NONE };
}

function closeWithEnd(open: Block[]): void {
  const { opener } = open.at(-1) as Block;
  if (opener === undefined) throw new InputError('END has no ASYNC, SEND or TIMEOUT to close');
  if (opener.op === 'forward') throw new InputError(`${describe(opener)} is closed by REPLY, not by END`);
  open.pop();
}

function add(command: Command, open: Block[]): void {
  const { opener, commands } = open.at(-1) as Block;
  const last = commands.at(-1);
  if (last?.op === 'reply') {
    const advice = opener
      ? 'close the block with END'
      : 'to do work after the reply, put it in an ASYNC block before the REPLY';
    throw new InputError(`the REPLY of line ${last.line} has already answered: ${advice}`);
  }
  commands.push(command);
  if ('body' in command && !isCall(command)) {
    if (open.length > LIMITS.depth) throw new InputError(`blocks nest at most ${LIMITS.depth} deep`);
    open.push({ opener: command, commands: command.body, branches: [] });
  }
  if (command.op !== 'reply' || opener === undefined) return;
  if (opener.op === 'forward') open.pop();
  else if (opener.op !== 'send') throw new InputError(`${describe(opener)} is closed by END, not by REPLY`);
  else if (!command.toClient) throw new InputError(`nobody waits for ${describe(opener)}: use END, or REPLY to=client`);
}

function readLine(text: string, line: number, open: Block[], files: Files | undefined): void {
  const [first = '', ...rest] = text.split(/\s+/);
  const keyword = first.toUpperCase();
  const read = READERS.get(keyword);
  if (/^--?[a-z]/i.test(first)) {
    const advice = 'flags must come before the first command, in a file that kubewalk client reads with -f';
    throw new InputError(`${quoted(first)} is not a command: ${advice}`);
  }
  if (read === undefined && keyword !== 'END') {
    throw new InputError(`${quoted(first)} is not a command: use ${[...READERS.keys()].join(', ')} or END`);
  }
  const args = new CommandArguments(keyword, rest, files);
  const command = read?.(args, line, (open.at(-1) as Block).branches);
  args.rejectUnused();
  if (command) add(command, open);
  else closeWithEnd(open);
}

/**
 * Copies the commands of a join, which need to be written in only one SEND, to all of its SENDs. Any of the messages
 * may arrive last, and the last one runs the commands.
 */
function shareJoinBodies(commands: Command[]): void {
  const sends = allCommands(commands).filter((command) => command.op === 'send');
  const shape = (body: Command[]): string => JSON.stringify(body, (key, value) => (key === 'line' ? 0 : value));
  const spelled = new Map<string, (typeof sends)[number]>();
  for (const send of sends.toReversed()) if (send.body.length > 0) spelled.set(`${send.to} ${send.join}`, send);
  for (const send of sends.toReversed()) {
    const model = spelled.get(`${send.to} ${send.join}`);
    if (send.join === '' || model === undefined || model === send) continue;
    const differs = send.body.length > 0 && shape(send.body) !== shape(model.body);
    if (differs || send.joinCount !== model.joinCount) {
      const rule = 'give both the same count, and either the same commands or none';
      throw new InputError(`line ${send.line}: this join differs from ${describe(model)}: ${rule}`);
    }
    send.body = model.body;
  }
}

/** Refuses commands that pass a limit of size, and returns how many messages they can cause at most. */
export function checkSize(commands: Command[]): number {
  let count = 0;
  let messages = 0;
  const visit = (block: Command[], copies: number, runs: number, depth: number): void => {
    for (const command of block) {
      const refuse = (message: string): never => {
        throw new InputError(`line ${command.line}: ${message}`);
      };
      const width = command.op === 'forward' ? command.to.length : 1;
      const tries = 'retries' in command ? command.retries + 1 : 1;
      count += copies;
      if ('to' in command) messages += runs * width * tries;
      if (command.op === 'timeout') messages += runs * command.retries;
      if (messages > LIMITS.messages) refuse(`a request causes at most ${LIMITS.messages} messages, retries included`);
      if (count > LIMITS.commands) refuse(`a request has at most ${LIMITS.commands} commands over all destinations`);
      if (depth > LIMITS.depth) refuse(`blocks nest at most ${LIMITS.depth} deep`);
      if ('body' in command) visit(command.body, copies * width, runs * width * tries, depth + 1);
    }
  };
  visit(commands, 1, 1, 0);
  return messages;
}

function checkSkips(block: Command[]): void {
  const skippable = block.length - (block.at(-1)?.op === 'reply' ? 1 : 0);
  block.forEach((command, index) => {
    const count = command.op === 'skip' ? command.count : 'skipOnFail' in command ? command.skipOnFail : 0;
    const left = skippable - index - 1;
    if (count > 0 && count > left) {
      throw new InputError(
        `line ${command.line}: cannot skip ${count}, with ${left} left before the block's end; the closing REPLY cannot be skipped`,
      );
    }
    if ('body' in command) checkSkips(command.body);
  });
}

const linesOf = (text: string): string[] => text.split(/\r\n?|\n/);
const codeOf = (line: string): string => (line.split('#', 1)[0] as string).trim();

/**
 * Returns a note if a script file has no command. Such a script is valid, but the file was probably left empty by
 * mistake.
 */
export function notesOnScriptFile(name: string, text: string): string[] {
  return linesOf(text).some(codeOf)
    ? []
    : [`${name} holds no command, so its requests do no work and get only a REPLY`];
}

/**
 * Parses a script. `files` returns the text of a file that a distribution names. An error message begins with the line
 * number.
 */
export function parseScript(text: string, files?: Files): Script {
  if (text.length > LIMITS.scriptBytes) throw new InputError(`a script is at most ${LIMITS.scriptBytes} bytes long`);
  const commands: Command[] = [];
  const open: Block[] = [{ opener: undefined, commands, branches: [] }];
  const lines = linesOf(text);
  let count = 0;
  lines.forEach((source, index) => {
    const code = codeOf(source);
    if (code === '') return;
    at(`line ${index + 1}`, () => {
      if (!/^end$/i.test(code) && ++count > LIMITS.commands) {
        throw new InputError(`a script has at most ${LIMITS.commands} commands`);
      }
      readLine(code, index + 1, open, files);
    });
  });
  for (const { opener, commands: body } of open.slice(1).reverse()) {
    if (opener?.op !== 'forward') throw new InputError(`line ${opener?.line}: this block has no END`);
    body.push(defaultReply(lines.length));
  }
  const answered = allCommands(commands).some((command) => command.op === 'reply' && command.toClient);
  if (commands.at(-1)?.op !== 'reply' && !answered) commands.push(defaultReply(lines.length));
  shareJoinBodies(commands);
  checkSize(commands);
  checkSkips(commands);
  return { commands };
}
