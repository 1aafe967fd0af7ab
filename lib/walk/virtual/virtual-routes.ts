import { InputError } from '../../base/errors.ts';
import type { RouteAction } from '../node/serve/routes.ts';
import type { TextScripts } from '../node/serve/text-scripts.ts';
import type { Program } from '../script/script.ts';
import type { HttpRequest } from '../transport/http/request.ts';
import { brokenReply, httpReply, ResponseBody } from '../transport/http/response-body.ts';
import type { HttpService } from '../transport/http/service.ts';
import { HTTP_CODES } from '../wire/http.ts';
import { Answer, type Reply, type Request, Status } from '../wire/message.ts';
import { WireError } from '../wire/wire-error.ts';

/** The work that a plain HTTP request asks for, and the function that turns the result into the caller's reply. */
export interface RoutedRequest {
  request: Request;
  respond(result: Reply): Reply;
}

function respondWith(id: number, http: HttpRequest, code: number, body: Buffer | number, location?: string): Reply {
  const read = new ResponseBody(http.expect);
  const sent = http.method === 'HEAD' ? 0 : body;
  try {
    if (typeof sent === 'number') read.skip(sent);
    else read.add(sent, 0, sent.length);
  } catch (error) {
    if (!(error instanceof WireError)) throw error;
    return brokenReply(id, error.message, code);
  }
  return httpReply(id, http.expect, code, read, location);
}

/** Answers plain HTTP requests in virtual time, as a node's HTTP server does in real time. */
export class VirtualRoutes {
  readonly #scripts: TextScripts;
  readonly #client: number;
  #serial = 0;

  /** `client` is the id under which the replica runs the scripts of its routes. */
  constructor(scripts: TextScripts, client: number) {
    this.#scripts = scripts;
    this.#client = client;
  }

  /** Returns the work to do, or the reply if the request is refused at once. */
  route(request: Request, http: HttpRequest, service: HttpService): RoutedRequest | Reply {
    const { id, trace } = request;
    const path = http.pathAt(service);
    const action = this.#scripts.routes.match(http.method, path);
    const program = this.#programOf(action, http, path);
    if (typeof program === 'number') return respondWith(id, http, program, 0);
    this.#serial = (this.#serial + 1) % 2 ** 31;
    const origin = { client: this.#client, serial: this.#serial, direct: false, trace };
    const respond = ({ status, answer, size }: Reply): Reply => {
      if (status !== Status.ok) return respondWith(id, http, HTTP_CODES[status], 0);
      if (answer === Answer.none) return respondWith(id, http, HTTP_CODES[Status.timeout], 0);
      const { status: code = 200, body = size, headers } = action ?? {};
      // The script that stands for a real service says nothing about its responses, so they are as the caller expects.
      if (service.external && code === 200 && !action?.body?.length)
        return respondWith(id, http, http.expect.statuses?.[0] ?? code, http.expect.text ?? body);
      return respondWith(id, http, code, body, headers?.location);
    };
    const plain = { size: 0, nested: false, ordered: false, salt: 0, token: 0 };
    return { request: { type: 'request', id, ...plain, program, ...origin }, respond };
  }

  /** Returns the program to run, or the status code with which a node refuses the request. */
  #programOf(action: RouteAction | undefined, { method, body }: HttpRequest, path: string): Program | number {
    try {
      if (action) return this.#scripts.draw(action.script);
      if (method === 'POST') return this.#scripts.draw(body.toString());
      if (method !== 'GET' && method !== 'HEAD') return 405;
      const name = path.split('?', 1)[0]?.split('/').at(-1) ?? '';
      return name === '' ? this.#scripts.draw('') : (this.#scripts.drawNamed(name) ?? 404);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return 400;
    }
  }
}
