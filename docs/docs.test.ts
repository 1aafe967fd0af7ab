import { existsSync, globSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { scenario } from '../lib/api/manifest.testing.ts';
import { readManifests } from '../lib/inputs/manifests/read.ts';
import { checkManifests } from '../lib/validate/check.ts';
import { parseScript } from '../lib/walk/script/parse.ts';
import { releasedInterface } from '../tools/compatibility/interface.ts';
import { kubewalk } from '../tools/kubewalk-process.ts';
import { blocksOf, textOf } from './pages.testing.ts';

const pages = ['README.md', ...globSync('{docs,examples}/**/*.md')];
const manifestsOf = (page) => blocksOf(page, 'yaml').filter((text) => text.includes('apiVersion: kubewalk.io'));

const folder = mkdtempSync(join(tmpdir(), 'docs-'));
afterAll(() => rmSync(folder, { recursive: true }));

function anchorsOf(page) {
  const headings = [...textOf(page).matchAll(/^#+ (.*)$/gm)];
  return headings.map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('every link leads to a file, and to a heading in it', () => {
  const broken = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test.each(pages.filter((page) => manifestsOf(page).length > 0))('the manifests of %s are valid', (page) => {
  const path = join(folder, page.replaceAll('/', '-'));
  writeFileSync(path, manifestsOf(page).join('---\n'));
  expect(checkManifests(readManifests([path])).errors).toEqual([]);
});

test("the fragments on the page about load are parts of a scenario's spec", () => {
  const fragments = blocksOf('docs/reference/load.md', 'yaml').map((text) => parse(text));
  expect(fragments.length).toBeGreaterThan(3);
  for (const fragment of fragments) expect(scenario(fragment).spec).toMatchObject(fragment);
});

test('the scripts on the page about the script are valid', () => {
  const lengths = blocksOf('docs/reference/script.md', '').map((text) => parseScript(text).commands.length);
  expect(lengths).toEqual([3, 4, 2, 4]);
});

test('retention explain prints what its page shows', async () => {
  const page = 'docs/kinds/retention.md';
  const [typed, ...printed] = blocksOf(page, 'console')[0].split('\n');
  writeFileSync(join(folder, 'policy.yaml'), manifestsOf(page)[0]);
  const { stdout } = await kubewalk(typed.replaceAll("'", '').split(' ').slice(2), { cwd: folder });
  expect(stdout).toBe(printed.join('\n'));
});

test('every command, flag and make target in a shell example exists', () => {
  const known = new Set(releasedInterface());
  const targets = /^\.PHONY:(.*)$/m.exec(textOf('Makefile'))[1].split(' ');
  const lines = pages.flatMap((page) =>
    blocksOf(page, 'sh').flatMap((text) => text.replaceAll('\\\n', '').split('\n')),
  );
  const unknown = lines.filter((line) => {
    const [program, first, ...rest] = line.replace(/'[^']*'|"[^"]*"|[#|>].*/g, '').split(/ +/);
    if (program === 'make') return !targets.includes(first);
    if (program !== 'kubewalk') return false;
    const command = known.has(`command ${first} ${rest[0]}`) ? `${first} ${rest[0]}` : first;
    const flags = rest.filter((word) => /^--?[a-zA-Z]/.test(word)).map((word) => word.split('=')[0]);
    return !known.has(`command ${command}`) || flags.some((flag) => !known.has(`flag ${command} ${flag}`));
  });
  expect(unknown).toEqual([]);
});

test.each([[['README.md']], [['docs/kinds/topology.md', 'docs/kinds/scenario.md']]])(
  'the example of %s runs, with its times cut short',
  async (from) => {
    const manifests = from.flatMap(manifestsOf).join('---\n');
    // Deadlines are lengthened, since a busy machine must not fail this.
    const input = manifests.replace(/(duration|startupDelay): \w+/g, '$1: 500ms').replace(/timeout=\w+/g, 'timeout=9s');
    const { stdout, stderr } = await kubewalk(['run', '-', '-o', 'json'], { input });
    expect(stdout, stderr).not.toBe('');
    const { planned, succeeded } = JSON.parse(stdout).status.results;
    expect(planned).toBeGreaterThan(50);
    expect(succeeded).toBe(planned);
  },
);
