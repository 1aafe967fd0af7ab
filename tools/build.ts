import { chmodSync, copyFileSync, globSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { writeDeclarations } from './declarations.ts';
import { thirdPartyNotices } from './third-party-notices.ts';

const root = join(import.meta.dirname, '..');

/**
 * Loads Node's own modules with `require`, because `import` evaluates all of a module's lazy exports. For `node:http`
 * that would load a WebSocket client, which costs 7 MB and 40 ms in every thread.
 */
const requireBuiltIns: Plugin = {
  name: 'require-built-ins',
  setup(bundler): void {
    bundler.onResolve({ filter: /^node:/ }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'built-in' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'built-in' }, ({ path }) => ({
      contents: `module.exports = require('${path}');`,
    }));
  },
};

/**
 * zod keeps its settings on `globalThis`, and undici puts the connection pool of the global `fetch` there. Importing our
 * package must not change either in the user's program, so these files get a private object in place of `globalThis`.
 */
const privateGlobals: Plugin = {
  name: 'private-globals',
  setup(bundler): void {
    bundler.onLoad({ filter: /\/(zod\/v4\/core\/(core|registries)|undici\/lib\/global)\.js$/ }, ({ path }) => ({
      contents: `const globalThis = {};\n${readFileSync(path, 'utf8')}`,
    }));
  },
};

/** The Kubernetes client's kubeconfig reader imports some 800 generated models that it never uses. This lets the bundler drop them. */
const dropUnusedModels: Plugin = {
  name: 'drop-unused-models',
  setup(bundler): void {
    bundler.onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
      const file = join(resolveDir, path);
      return file.includes('/@kubernetes/client-node/dist/gen/') ? { path: file, sideEffects: false } : undefined;
    });
  },
};

/** Bundles the command, the library and their workers into one flat folder that runs on Node 20.19 and later. */
export async function buildBundle(): Promise<void> {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  const { metafile } = await build({
    metafile: true,
    absWorkingDir: root,
    entryPoints: ['cli/kubewalk.ts', 'lib/index.ts', ...globSync('{cli,operator,lib}/**/*.worker.ts', { cwd: root })],
    entryNames: '[name]',
    outdir: 'dist',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    external: ['koffi'],
    plugins: [requireBuiltIns, privateGlobals, dropUnusedModels],
    // Bundled CommonJS libraries still call `require` for Node's own modules.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
    logLevel: 'error',
  });
  const sources = Object.keys(metafile.inputs).filter((source) => !source.includes(':'));
  writeFileSync(join(root, 'dist/THIRD-PARTY.txt'), thirdPartyNotices(sources.map((source) => join(root, source))));
  copyFileSync(join(root, 'lib/walk/dpdk/dpdk-shim.c'), join(root, 'dist/dpdk-shim.c'));
  writeDeclarations(root);
  chmodSync(join(root, 'dist/kubewalk.js'), 0o755);
}

if (import.meta.main) await buildBundle();
