import { validateHeaderName, validateHeaderValue } from 'node:http';
import { InputError } from '../../../base/errors.ts';
import { globMatches } from '../../../base/glob.ts';
import { quoted } from '../../../base/wording.ts';
import { parseScript } from '../../script/parse.ts';

const FRAMING_HEADERS = ['content-length', 'transfer-encoding', 'connection', 'keep-alive', 'trailer', 'upgrade'];
const MAX_HEADERS = 32;

/** A rule by which a stand-in answers plain HTTP requests. */
export interface HttpRoute {
  /** Without a method, every method matches. */
  method?: string | undefined;
  /** In this pattern, `*` matches any text. */
  path: string;
  script?: string | undefined;
  /** The default is 200. */
  status?: number | undefined;
  headers?: Record<string, string> | undefined;
  /** Without a body, the response has as many bytes as the script's REPLY gives, or none. */
  body?: string | undefined;
}

/** What a route does with a request that it matches. */
export interface RouteAction {
  script: string;
  status: number;
  /** The names are in lower case. */
  headers: Record<string, string>;
  /** If this is undefined, the script's REPLY gives the size of the body. */
  body: Buffer | undefined;
}

export const hasNoBody = (status: number): boolean => status === 204 || status === 205 || status === 304;

/** Throws InputError if a route's response could not be sent as it is written. */
export function checkResponse({ status = 200, headers = {}, body }: HttpRoute): void {
  if (body && hasNoBody(status)) throw new InputError(`a response with the status ${status} has no body: remove it`);
  if (Object.keys(headers).length > MAX_HEADERS) throw new InputError(`a route has at most ${MAX_HEADERS} headers`);
  for (const [name, value] of Object.entries(headers)) {
    if (FRAMING_HEADERS.includes(name.toLowerCase())) {
      throw new InputError(`the node sets the header ${name} itself: remove it`);
    }
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      throw new InputError(`the header ${quoted(name)} has a character that HTTP does not allow, such as a line break`);
    }
  }
}

/** The parser adds a REPLY at the last line of a script that has none, so that REPLY moves when a line is added. */
function endsWithOwnReply(script: string): boolean {
  const lastLine = (text: string): number | undefined => parseScript(text, () => '1').commands.at(-1)?.line;
  try {
    return lastLine(script) === lastLine(`${script}\n#\n#`);
  } catch {
    // The mistake is reported to each caller, when the script is drawn.
    return false;
  }
}

function contentTypeOf(body: string): string {
  try {
    if (typeof JSON.parse(body) === 'object') return 'application/json';
  } catch {}
  return 'text/plain; charset=utf-8';
}

function actionOf({ script = '', status = 200, headers = {}, body }: HttpRoute): RouteAction {
  const given = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]);
  const isSizedByScript = body === undefined && !hasNoBody(status) && endsWithOwnReply(script);
  return {
    script,
    status,
    headers: { ...(body && { 'content-type': contentTypeOf(body) }), ...Object.fromEntries(given) },
    body: isSizedByScript ? undefined : Buffer.from(body ?? ''),
  };
}

/** A proxy may send the whole URL as the target of a request. */
const pathOf = (target: string): string => /^(?:https?:\/\/[^/?]*)?([^?]*)/.exec(target)?.[1] || '/';

/** Callers percent-encode the characters that are not ASCII. */
const asSent = (pattern: string): string =>
  pattern.replace(/[^ -~]+/g, (text) => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&'));

/** Finds the route of one node that answers a plain HTTP request. */
export class Routes {
  readonly #routes: { method: string | undefined; path: string; action: RouteAction }[];

  constructor(routes: HttpRoute[] = []) {
    this.#routes = routes.map((route) => ({ method: route.method, path: asSent(route.path), action: actionOf(route) }));
  }

  /** The first route that matches. `target` is the request's path, with or without a query. */
  match(method: string, target: string): RouteAction | undefined {
    if (this.#routes.length === 0) return undefined;
    const path = pathOf(target);
    const takes = (wanted = method): boolean => wanted === method || (wanted === 'GET' && method === 'HEAD');
    return this.#routes.find((route) => takes(route.method) && globMatches(route.path, path))?.action;
  }
}
