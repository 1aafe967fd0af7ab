import { isIP } from 'node:net';
import type { V1ServiceSpec } from '@kubernetes/client-node';
import type { Predictive } from '../../api/kinds/autoscaler.ts';
import { ownServiceName } from '../../api/names.ts';
import { type AddressGuard, addressGuard } from '../../http/address-guard.ts';
import { CallError } from '../../http/errors.ts';
import type { ExternalForecaster } from '../forecast/external-forecast.ts';
import { type ForecasterAddress, givingUpOnFailures, httpForecaster } from './http-forecaster.ts';
import { DEFAULT_FORECAST_TIMEOUT, forecastTimeout } from './options.ts';

/** What the operator knows about the hosts that one namespace may make it call. */
export interface NamespaceAccess {
  namespace: string;
  /** The guard of all outgoing calls. It lets almost everything pass unless `hasAllowedHosts` is true. */
  guard: AddressGuard;
  hasAllowedHosts: boolean;
  readService(name: string): Promise<{ spec?: V1ServiceSpec } | undefined>;
}

const refused = (why: string): CallError => new CallError('AddressRefused', `external.url is refused: ${why}`);

/** For a Service, the operator's guard is asked about its name and address before the call, and it is not asked again. */
const ALREADY_CHECKED: AddressGuard = () => undefined;

/**
 * Decides where the operator may send a request for a forecast. Anyone with the `edit` role can write the URL, so it
 * must name a Service of the same namespace, or a host that the administrator has allowed. A Service is called at its
 * cluster IP and not through DNS, and it must select pods, so that its author cannot point it anywhere else.
 */
export async function forecasterAddress(text: string, access: NamespaceAccess): Promise<ForecasterAddress> {
  const { namespace, guard, hasAllowedHosts } = access;
  const url = new URL(text);
  const name = ownServiceName(url.hostname, namespace);
  if (name === undefined) {
    if (hasAllowedHosts) return { url: text, guard };
    throw refused(
      `${url.hostname} is not a Service of the namespace ${namespace}. Name such a Service, or ask an administrator to add the host to allowedHosts`,
    );
  }
  const service = await access.readService(name);
  if (!service) throw new CallError('Unreachable', `there is no Service ${name} in the namespace ${namespace}`);
  const { clusterIP = '', selector = {}, ports = [] } = service.spec ?? {};
  if (!isIP(clusterIP) || Object.keys(selector).length === 0) {
    throw refused(`the Service ${name} must have a cluster IP and a selector`);
  }
  const port = Number(url.port || (url.protocol === 'https:' ? 443 : 80));
  if (!ports.some((one) => one.port === port)) throw refused(`the Service ${name} has no port ${port}`);
  const fullName = `${name}.${namespace}.svc`;
  const why = guard(fullName, clusterIP, port);
  if (why) throw refused(`${fullName}: ${why}`);
  const { host } = url;
  url.hostname = isIP(clusterIP) === 6 ? `[${clusterIP}]` : clusterIP;
  return { url: url.href, guard: ALREADY_CHECKED, host };
}

/** Returns the forecaster of an autoscaler in a cluster, if it has one. Its address is checked again for every request. */
export function clusterForecaster(spec: Predictive, access: NamespaceAccess): ExternalForecaster | undefined {
  const url = spec.external?.url;
  if (url === undefined) return undefined;
  return async (request) => httpForecaster(await forecasterAddress(url, access), forecastTimeout(spec))(request);
}

const LOOPBACK_ONLY = addressGuard(['127.0.0.0/8', '::1'], false);

/** Returns the forecaster of a local run, if it has one. A manifest may come from anyone, so it can reach only this machine. */
export function localForecaster(spec: Predictive): ExternalForecaster | undefined {
  const url = spec.external?.url;
  if (url === undefined) return undefined;
  if (/^(localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(url).hostname)) {
    return httpForecaster({ url, guard: LOOPBACK_ONLY }, forecastTimeout(spec));
  }
  return () => Promise.reject(refused('a local run calls only localhost'));
}

/** Returns the forecaster at an address that the user has typed on the command line. */
export function backtestForecaster(url: string, timeout = DEFAULT_FORECAST_TIMEOUT): ExternalForecaster {
  return givingUpOnFailures(httpForecaster({ url, guard: addressGuard([], false) }, timeout));
}
