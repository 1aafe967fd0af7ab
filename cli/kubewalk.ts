#!/usr/bin/env node
import { CommanderError } from 'commander';
import { InputError, messageOf } from '../lib/base/errors.ts';
import { buildProgram } from './catalog.ts';
import { handleWriteFailures } from './terminal/write-failures.ts';

async function main(words: string[]): Promise<void> {
  const asked = words[0] === 'help' ? words[1] : words[0];
  const program = await buildProgram((name) => name === asked);
  await program.parseAsync(words, { from: 'user' });
}

/** Linux passes all the words of a line such as `#!/usr/bin/kubewalk client -f` as one argument. */
function withShebangSplit(words: string[]): string[] {
  return words.flatMap((word, index) => (index === 0 && /^client\s/.test(word) ? word.split(/\s+/) : [word]));
}

handleWriteFailures();
main(withShebangSplit(process.argv.slice(2))).catch((error: unknown) => {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  process.stderr.write(`kubewalk: ${messageOf(error)}\n`, () => process.exit(error instanceof InputError ? 2 : 1));
});
