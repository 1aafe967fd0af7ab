import { at, InputError } from '../../lib/base/errors.ts';
import { quoted } from '../../lib/base/wording.ts';
import { unreachableInDistwalk } from '../../lib/walk/distwalk/read-program.ts';
import type { Files } from '../../lib/walk/random/distribution.ts';
import { parseScript } from '../../lib/walk/script/parse.ts';
import type { Script } from '../../lib/walk/script/script.ts';
import { formatAddress, parseAddress } from '../../lib/walk/wire/address.ts';
import { printNotes } from '../terminal/notes.ts';

/** One of the dw_client flags that build the request's script. Their order on the command line matters. */
export interface ScriptFlag {
  flag: '-C' | '-S' | '-L' | '-F' | '-R' | '--skip' | '--store-offset' | '--load-offset';
  value: string;
}

interface Line {
  text: string;
  /** The flag that this line came from, which error messages name. */
  origin: string;
}

interface Branch {
  to: string[];
  block: Block;
}

type Item = { origin: string } & (
  | { kind: 'plain'; text: string }
  | { kind: 'skip'; count: number; options: string }
  | { kind: 'forward'; branches: Branch[]; wait: number; options: string; retries: number }
);

interface Block {
  items: Item[];
  reply?: Line;
}

/** Splits at the commas that are outside brackets, into bare words and `name=value` pairs. */
function partsOf(value: string, names: string[]): { bare: string[]; named: Map<string, string> } {
  const bare: string[] = [];
  const named = new Map<string, string>();
  for (const part of value.match(/(?:\[[^\]]*\]|[^,])+/g) ?? []) {
    const [, name, text = ''] = /^(\w+)=\[?(.*?)\]?$/.exec(part) ?? [];
    if (name === undefined) bare.push(part);
    else if (names.includes(name)) named.set(name, text);
    else throw new InputError(`${quoted(name)} is not an option of this flag; use one of: ${names.join(', ')}`);
  }
  return { bare, named };
}

function only(words: string[], what: string): string | undefined {
  if (words.length > 1) throw new InputError(`it takes one ${what}, not ${words.join(' and ')}`);
  return words[0];
}

const option = (name: string, value: string | undefined): string => (value === undefined ? '' : ` ${name}=${value}`);

function accessText(keyword: 'STORE' | 'LOAD', value: string, usualOffset: string | undefined): string {
  const { bare, named } = partsOf(value, ['size', 'offset', 'dev']);
  const isSyncWord = (word: string): boolean => keyword === 'STORE' && (word === 'sync' || word === 'nosync');
  const size = only([bare.filter((word) => !isSyncWord(word)), named.get('size') ?? []].flat(), 'size');
  if (size === undefined) throw new InputError('it needs a size');
  const sync = bare.findLast(isSyncWord) === 'nosync' ? ' sync=false' : '';
  return `${keyword} ${size}${option('offset', named.get('offset') ?? usualOffset)}${option('dev', named.get('dev'))}${sync}`;
}

function replyText(value: string): string {
  const { bare, named } = partsOf(value, ['dev']);
  const size = only(
    bare.filter((word) => word !== 'sendfile'),
    'size',
  );
  return `REPLY ${size ?? ''}${bare.includes('sendfile') ? option('dev', named.get('dev') ?? '0') : ''}`;
}

function skipItem(value: string, origin: string): Item {
  const { bare, named } = partsOf(value, ['prob', 'every']);
  const count = Number(only(bare, 'count'));
  if (!(Number.isInteger(count) && count >= 1))
    throw new InputError('the number of commands to skip must be a whole number of at least 1');
  return {
    kind: 'skip',
    origin,
    count,
    options: option('prob', named.get('prob')) + option('every', named.get('every')),
  };
}

class ScriptBuilder {
  readonly root: Block = { items: [] };
  readonly #open: Block[] = [this.root];
  readonly #offsets = new Map<string, string>();
  /** The FORWARD that the next `-F …,branch` is added to, and its nesting depth. */
  #branching: { item: Extract<Item, { kind: 'forward' }>; depth: number } | undefined;

  add({ flag, value }: ScriptFlag, origin: string): void {
    if (/[\s#]/.test(value)) throw new InputError('the value must not contain a space or a #');
    if (flag === '--store-offset' || flag === '--load-offset') this.#offsets.set(flag, value);
    else if (flag === '-R') this.#reply({ text: replyText(value), origin });
    else if (flag === '-F') this.#forward(value, origin);
    else if (flag === '--skip') this.#push(skipItem(value, origin));
    else if (flag === '-C') this.#push({ kind: 'plain', origin, text: `COMPUTE ${value}` });
    else {
      const offset = this.#offsets.get(flag === '-S' ? '--store-offset' : '--load-offset');
      this.#push({ kind: 'plain', origin, text: accessText(flag === '-S' ? 'STORE' : 'LOAD', value, offset) });
    }
  }

  #push(item: Item): void {
    const block = this.#open.at(-1) as Block;
    if (block.reply) throw new InputError(`${block.reply.origin} has already answered the client: put that flag last`);
    block.items.push(item);
    if (this.#open.length <= (this.#branching?.depth ?? 0)) this.#branching = undefined;
  }

  #reply(line: Line): void {
    (this.#open.at(-1) as Block).reply = line;
    if (this.#open.length > 1) this.#open.pop();
  }

  #forward(value: string, origin: string): void {
    const { bare, named } = partsOf(value, ['timeout', 'retry', 'retries', 'nack']);
    const to = bare.filter((word) => word !== 'branch').map((word) => formatAddress(parseAddress(word)));
    if (to.length === 0) throw new InputError('it needs a destination');
    const nack = Number(named.get('nack') ?? 0);
    if (!Number.isInteger(nack)) throw new InputError('nack must be a whole number');
    const branch: Branch = { to, block: { items: [] } };
    const branched = bare.includes('branch');
    if (branched && this.#branching) {
      // As in DistWalk, the timeout, retries and nack of the first branch apply to all branches.
      if (named.size > 0)
        printNotes([`${origin}: its options are ignored, because those of the first branch apply to all`]);
      this.#open.length = this.#branching.depth;
      this.#branching.item.branches.push(branch);
    } else {
      const retry = named.get('retry') ?? named.get('retries');
      const options = option('timeout', named.get('timeout')) + option('retry', retry);
      const retries = Number(retry ?? 0);
      const item: Item = {
        kind: 'forward',
        origin,
        branches: [branch],
        wait: nack > 0 ? nack : to.length,
        options,
        retries,
      };
      this.#push(item);
      this.#branching = branched ? { item, depth: this.#open.length } : undefined;
    }
    this.#open.push(branch.block);
  }
}

/** Returns the script commands for one item. Each command is a list of lines, which includes its block. */
function commandsOf(item: Exclude<Item, { kind: 'skip' }>, label: string): Line[][] {
  const line = (text: string): Line => ({ text, origin: item.origin });
  if (item.kind === 'plain') return [[line(item.text)]];
  const hops = item.branches.flatMap(({ to, block }) => to.map((destination) => ({ destination, block })));
  const wait = `wait=${Math.min(item.wait, hops.length)}`;
  const options = (destinations: number, isFirst: boolean): string => {
    const unreachable = unreachableInDistwalk(item.retries, destinations, isFirst);
    return item.options + option('unreachable', unreachable === 'fail' ? undefined : unreachable);
  };
  const [first] = item.branches as [Branch];
  if (item.branches.length === 1)
    return [[line(`FORWARD ${first.to} ${wait}${options(hops.length, true)}`), ...linesOf(first.block)]];
  const names = hops.map((_, index) => `${label}.${index}`);
  const started = hops.map(({ destination, block }, index) => [
    line(`FORWARD ${destination} async=${names[index]}${options(1, index === 0)}`),
    ...linesOf(block),
  ]);
  return [...started, [line(`JOIN ${names} ${wait}`)]];
}

function linesOf({ items, reply = { text: 'REPLY', origin: '-R' } }: Block): Line[] {
  // The items are converted from last to first, because a SKIP must know how many commands the items after it became.
  const following: Line[][][] = [];
  for (const item of items.toReversed()) {
    if (item.kind !== 'skip') following.unshift(commandsOf(item, `b${following.length}`));
    else {
      const count = following.slice(0, item.count).flat().length;
      if (count === 0) throw new InputError(`${item.origin}: no command follows for it to skip`);
      following.unshift([[{ text: `SKIP ${count}${item.options}`, origin: item.origin }]]);
    }
  }
  return [...following.flat(2), reply];
}

/** Builds the script that dw_client's flags describe. Errors name the flag that caused them. */
export function scriptOfFlags(flags: ScriptFlag[], files: Files): Script {
  const builder = new ScriptBuilder();
  for (const flag of flags) {
    const origin = `${flag.flag} ${flag.value}`.trim();
    at(origin, () => builder.add(flag, origin));
  }
  const lines = linesOf(builder.root);
  try {
    return parseScript(lines.map(({ text }) => text).join('\n'), files);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.message.replace(/^line (\d+)/, (place, line) => lines[line - 1]?.origin ?? place));
  }
}
