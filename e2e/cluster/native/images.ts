import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cacheFolder, REPOSITORY } from '../../support/cache.ts';
import { exclusively, run } from '../../support/process.ts';

const BASE_IMAGE = `localhost/node:${process.versions.node}`;

/** Runs buildah in its own mount namespace, so that its image store leaves no mounts on the machine. */
function buildah(...words: string[]): Promise<string> {
  const store = ['--root', cacheFolder('images/store'), '--runroot', cacheFolder('images/run')];
  return exclusively('buildah', () =>
    run('unshare', ['--mount', '--net', 'buildah', ...store, '--storage-driver=overlay', ...words]),
  );
}

async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'kubewalk-image-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const copy = (from: string, to: string): void => cpSync(realpathSync(from), to, { recursive: true });

/** Builds an image from a program of this machine and its libraries, because a registry may not be reachable. */
export async function programImage(image: string, program: string, name: string): Promise<void> {
  if (await buildah('images', '--quiet', image).catch(() => '')) return;
  await inScratchFolder(async (folder) => {
    const libraries = (await run('ldd', [program]).catch(() => '')).match(/\/\S+/g) ?? [];
    // A program from conda finds its libraries in the `lib` beside its own folder, which in the image is /lib.
    const placeOf = (library: string): string => library.replace(/^.*\/\.\.\/lib\//, '/lib/');
    for (const library of libraries) copy(library, join(folder, 'root', placeOf(library)));
    copy(program, join(folder, 'root/bin', name));
    writeFileSync(
      join(folder, 'Dockerfile'),
      `FROM scratch\nCOPY root /\nENV PATH=/bin\nENTRYPOINT ["/bin/${name}"]\n`,
    );
    await buildah('build', '--tag', image, folder);
  });
}

/** Builds images/Dockerfile on this machine's Node, with the bundle that `make build` made in place of its `app` stage. */
export async function buildImage(repository: string): Promise<string> {
  await programImage(BASE_IMAGE, process.execPath, 'node');
  return inScratchFolder(async (folder) => {
    for (const part of ['dist', 'package.json', 'LICENSE', 'node_modules/koffi', 'node_modules/@koromix']) {
      copy(join(REPOSITORY, part), join(folder, 'app', part));
    }
    await buildah(
      ...['build', '--pull-never', '--timestamp=0', `--iidfile=${folder}/id`, `--build-arg=BASE=${BASE_IMAGE}`],
      ...[`--build-context=app=${folder}`, `--file=${REPOSITORY}/images/Dockerfile`, folder],
    );
    const id = readFileSync(join(folder, 'id'), 'utf8').replace('sha256:', '').slice(0, 12);
    await buildah('tag', id, `${repository}:${id}`);
    return id;
  });
}

/** Writes the image to a temporary archive, calls `use` with the archive's path, and then removes the archive. */
export async function withArchive(image: string, use: (path: string) => Promise<unknown>): Promise<void> {
  await inScratchFolder(async (folder) => {
    await buildah('push', image, `docker-archive:${folder}/image.tar:${image}`);
    await use(join(folder, 'image.tar'));
  });
}
