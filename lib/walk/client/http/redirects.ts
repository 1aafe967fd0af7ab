import { isIP } from 'node:net';
import type { TopologyFile } from '../../node/topology-file.ts';
import { HttpRequest } from '../../transport/http/request.ts';
import { HttpService, httpRouteOf } from '../../transport/http/service.ts';
import type { LoadRule } from '../../transport/load-rule.ts';
import type { Route } from '../../transport/route.ts';
import type { HttpKind } from './http-kind.ts';
import { asPathText } from './template.ts';

export const REDIRECT_CODES = [301, 302, 303, 307, 308];

/** A client that has been given no rule follows a redirect only to a node of its topology. */
const NOWHERE: LoadRule = { place: 'cluster', hosts: [] };

/** One request of a chain of redirects. */
export interface Hop {
  request: HttpRequest;
  url: URL;
  /** How many redirects led here. */
  redirects: number;
  /** The origin that the first request went to. */
  firstOrigin: string;
}

function parseUrl(text: string, base?: URL): URL | undefined {
  return URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
}

export function firstHop(request: HttpRequest, route: Route): Hop {
  const service = new HttpService(route);
  const urlAt = (host: string): string => `${httpRouteOf(route).transport}://${host}${request.pathAt(service)}`;
  const url = parseUrl(urlAt(request.header('host') ?? service.authority)) ?? new URL(urlAt('invalid'));
  return { request, url, redirects: 0, firstOrigin: url.origin };
}

/** Returns the request that follows a redirect, or the reason why the redirect is not followed. */
export function nextHop(hop: Hop, code: number, location: string, kind: HttpKind): Hop | string {
  const { request, redirects, firstOrigin } = hop;
  if (redirects >= kind.followRedirects) return `there were more redirects than the limit of ${kind.followRedirects}`;
  const url = parseUrl(location, hop.url);
  if (!url || !['http:', 'https:'].includes(url.protocol)) return 'a redirect leads to no http:// or https:// address';
  // As in browsers, only 307 and 308 repeat a POST.
  const becomesGet = code === 303 ? request.method !== 'HEAD' : code < 303 && request.method === 'POST';
  const body = becomesGet ? undefined : request.body;
  const leavesOrigin = url.origin !== hop.url.origin;
  if (leavesOrigin && body?.length) return `a redirect would take the request's body to another origin, ${url.origin}`;
  const kept = request.headers.filter(([name]) => !(becomesGet && /^content-/i.test(name)));
  const next = new HttpRequest({
    method: becomesGet ? 'GET' : request.method,
    path: asPathText(url.pathname + url.search),
    isWholePath: true,
    headers: leavesOrigin ? kind.publicHeaders : kept,
    body,
    expect: request.expect,
  });
  return { request: next, url, redirects: redirects + 1, firstOrigin };
}

/** The route to a URL's server. Its addresses are checked against `rule` after each look-up. */
export function routeOfUrl(url: URL, rule: LoadRule): Route & Required<Pick<Route, 'external'>> {
  const transport = url.protocol === 'https:' ? 'https' : 'http';
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const tls = { serverName: isIP(host) === 0 ? host.replace(/\.$/, '') : undefined };
  const external = { authority: url.host, basePath: '', http2: false, tls, allowed: rule };
  return { transport, wire: 'native', host, port: Number(url.port || (transport === 'https' ? 443 : 80)), external };
}

/** The route for a redirect to another origin: an external node of the topology, or else what `rule` allows. */
export function redirectRoute(url: URL, { nodes }: TopologyFile, rule = NOWHERE): Route {
  const node = Object.values(nodes).find(
    ({ transport, external }) => `${transport}://${external?.authority}` === url.origin,
  );
  return node ? { wire: 'native', ...node } : routeOfUrl(url, rule);
}
