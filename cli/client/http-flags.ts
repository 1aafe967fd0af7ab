import type { Command } from 'commander';
import { at, InputError } from '../../lib/base/errors.ts';
import { readFileBytes, readTextFile } from '../../lib/base/text-file.ts';
import type { HttpTarget } from '../../lib/run/standalone/settings.ts';
import { checkBodyLimit, checkHeader, checkMethod, MAX_REDIRECTS } from '../../lib/walk/client/http/check.ts';
import { fixedHttpKind } from '../../lib/walk/client/http/http-kind.ts';
import { routeOfUrl } from '../../lib/walk/client/http/redirects.ts';
import { asPathText } from '../../lib/walk/client/http/template.ts';
import { parseValue } from '../../lib/walk/random/distribution.ts';
import { LIMITS } from '../../lib/walk/script/limits.ts';
import { parseAllowedHost } from '../../lib/walk/transport/host-list.ts';
import { DEFAULT_MAX_BODY_BYTES, type Header, HttpRequest } from '../../lib/walk/transport/http/request.ts';
import { repeated } from '../flags/values.ts';

const MAX_HEADER_FILE_BYTES = 1 << 20;
/** The scheme and the host of a URL, and all that follows them. */
const URL_PARTS = /^(https?:\/\/[^/?#]*)([^#]*)/is;

export interface HttpFlags {
  request?: string;
  header?: string[];
  body?: string;
  bodyFile?: string;
  http2?: boolean;
  insecure?: boolean;
  expectStatus?: string;
  expectBody?: string;
  followRedirects?: string;
  maxResponseSize?: string;
  allowHost?: string[];
}

/** Each of these flags makes the request a plain HTTP request. */
export const HTTP_FLAGS =
  'request header body body-file http2 insecure expect-status expect-body follow-redirects max-response-size';
/** These flags describe a script or how it travels, so they have no meaning for a plain HTTP request. */
const SCRIPT_FLAGS =
  'execute comp-time store-data load-data store-offset load-offset forward rs skip ps wire topology-file';

export function addHttpOptions(command: Command): void {
  command
    .optionsGroup('A plain HTTP request in place of a script (chosen by a path in --to, or by any of these flags):')
    .option('-X, --request <method>', 'the method (default: GET, or POST if there is a body)')
    .option('-H, --header <header>', '"Name: value", or @FILE with one on each line; may be repeated', repeated)
    .option('--body <text>', 'the body')
    .option('--body-file <file>', 'a file with the body, which is sent byte for byte')
    .option('--http2', 'speak HTTP/2, with or without TLS')
    .option('--insecure', "accept the server's certificate without checking it")
    .option('--expect-status <codes>', 'the codes that count as a success, such as 200,404 (default: any 2xx or 3xx)')
    .option('--expect-body <text>', "text that the response's body must contain")
    .option('--follow-redirects <n>', `the most redirects to follow, up to ${MAX_REDIRECTS} (default: 0)`)
    .option('--max-response-size <size>', 'a response with a longer body counts as failed (default: 16MiB)')
    .option(
      '--allow-host <host>',
      'a name, *.pattern or address range that HTTP requests may go to besides loopback; may be repeated',
      repeated,
    );
}

function headersOf(written: string[], readsBody: boolean): Header[] {
  const lines = written.flatMap((text) =>
    text.startsWith('@') ? readTextFile(text.slice(1), MAX_HEADER_FILE_BYTES).split('\n') : [text],
  );
  return lines
    .filter((line) => line.trim() !== '')
    .map((line) => {
      const colon = line.indexOf(':');
      if (colon < 0) throw new InputError('write a header like "Accept: application/json"');
      const header: Header = [line.slice(0, colon).trim(), line.slice(colon + 1).trim()];
      checkHeader(header, readsBody);
      return header;
    });
}

function bodyOf({ body, bodyFile }: HttpFlags): Buffer | undefined {
  if (body !== undefined && bodyFile !== undefined) throw new InputError('give either --body or --body-file');
  if (bodyFile === undefined) return body === undefined ? undefined : Buffer.from(body);
  return at('--body-file', () => readFileBytes(bodyFile, LIMITS.messageBytes));
}

function statusesOf(text: string): number[] {
  const codes = text.split(',').map((code) => code.trim());
  if (codes.every((code) => /^[2-5]\d\d$/.test(code))) return codes.map(Number);
  throw new InputError('--expect-status: write codes from 200 to 599, such as 200,404');
}

function redirectsOf(text = '0'): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_REDIRECTS) return Number(text);
  throw new InputError(`--follow-redirects: write a whole number from 0 to ${MAX_REDIRECTS}`);
}

function requestOf(flags: HttpFlags, path: string): HttpRequest {
  const { expectStatus, expectBody, maxResponseSize = `${DEFAULT_MAX_BODY_BYTES}` } = flags;
  const body = bodyOf(flags);
  const method = flags.request ?? (body ? 'POST' : 'GET');
  const text = expectBody ? Buffer.from(expectBody) : undefined;
  at('-X', () => checkMethod(method, text !== undefined));
  const headers = at('-H', () => headersOf(flags.header ?? [], text !== undefined));
  const statuses = expectStatus === undefined ? undefined : statusesOf(expectStatus);
  const maxBodyBytes = at('--max-response-size', () => checkBodyLimit(parseValue(maxResponseSize, 'size')));
  return new HttpRequest({ method, path, headers, body, expect: { statuses, text, maxBodyBytes } });
}

/**
 * Reads the flags of a plain HTTP request. It returns undefined if they ask for a script, as a bare `http://host:port/`
 * does. `given` names the flags on the command line.
 */
export function httpTargetOf(
  flags: HttpFlags & { to: string },
  given: string[],
  hasScript: boolean,
): HttpTarget | undefined {
  const [, origin, rest = ''] = URL_PARTS.exec(flags.to) ?? [];
  const chosenBy = HTTP_FLAGS.split(' ').find((flag) => given.includes(flag));
  if (chosenBy === undefined && ['', '/'].includes(rest)) {
    if (flags.allowHost) throw new InputError('--allow-host is for plain HTTP requests; add -X GET, or a path to --to');
    return undefined;
  }
  if (origin === undefined) throw new InputError(`--${chosenBy} needs --to with an http:// or https:// address`);
  const misplaced = SCRIPT_FLAGS.split(' ').find((flag) => given.includes(flag));
  if (hasScript || misplaced !== undefined) {
    const cause = chosenBy === undefined ? 'the path in --to' : `--${chosenBy}`;
    throw new InputError(
      `${hasScript ? 'a script' : `--${misplaced}`} cannot be used in a plain HTTP request, which ${cause} asks for`,
    );
  }
  if (origin.includes('@'))
    throw new InputError('--to: give a password in a header, with -H @FILE, and not in the URL');
  const address = origin.replace('://:', '://127.0.0.1:');
  if (!URL.canParse(address)) throw new InputError('--to: write the URL like http://127.0.0.1:8080/path');
  const hosts = flags.allowHost ?? [];
  for (const entry of hosts) parseAllowedHost(entry);
  // The path is taken from the text, because a URL parser would resolve its dots and so send another path.
  const request = requestOf(flags, asPathText(rest.startsWith('/') ? rest : `/${rest}`));
  const route = routeOfUrl(new URL(address), { place: 'machine', hosts });
  const { external } = route;
  external.http2 = flags.http2 === true;
  external.tls.insecureSkipVerify = flags.insecure;
  // With a Host header the URL may name one pod's address, and the certificate is still that of the service.
  external.tls.serverName = request.header('host')?.replace(/:\d+$/, '') ?? external.tls.serverName;
  return { route, kind: fixedHttpKind(request, redirectsOf(flags.followRedirects)) };
}
