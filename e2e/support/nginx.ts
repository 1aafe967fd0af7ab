import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { condaPackage } from './conda.ts';
import { answers, startDaemon } from './daemon.ts';
import { freePorts } from './process.ts';

export const NGINX_VERSION = '1.31.1';

/** The path of nginx itself. The package's `bin` folder holds only a shell script that starts it. */
export const nginxProgram = async (): Promise<string> =>
  join(await condaPackage('nginx', NGINX_VERSION), '../sbin/nginx');

export interface Nginx {
  /** Reads a file of nginx's folder, such as a log. */
  read(name: string): string;
  stop(): Promise<void>;
}

/**
 * Starts nginx as one process, in a new folder that holds `files`. `http` is the content of its `http` block. `wrapper`
 * is a command that runs it, such as `taskset -c 0`.
 */
export async function startNginx(http: string, files: Record<string, string>, wrapper: string[] = []): Promise<Nginx> {
  const folder = mkdtempSync(join(tmpdir(), 'kubewalk-nginx-'));
  const [probePort] = await freePorts(1);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'scgi', 'uwsgi'].map((name) => `${name}_temp_path ${name};`);
  const probe = `server { listen 127.0.0.1:${probePort}; access_log off; return 200; }`;
  // As root, nginx looks up a user for its workers even if it starts none, and its default may not exist.
  const user = process.getuid?.() === 0 ? 'user root root;' : '';
  const main = 'daemon off; master_process off; pid nginx.pid; error_log stderr; events { worker_connections 4096; }';
  const config = `${user}\n${main}\nhttp {\n${temporary.join('\n')}\n${http}\n${probe}\n}\n`;
  for (const [name, text] of Object.entries({ ...files, 'nginx.conf': config }))
    writeFileSync(join(folder, name), text);
  const [program, ...words] = [...wrapper, await nginxProgram(), '-e', 'stderr', '-p', folder, '-c', 'nginx.conf'];
  const daemon = await startDaemon(program as string, words, { ready: () => answers(`http://127.0.0.1:${probePort}`) });
  return {
    read: (name) => readFileSync(join(folder, name), 'utf8'),
    stop: async () => {
      await daemon.stop();
      rmSync(folder, { recursive: true });
    },
  };
}
