import { createHash } from 'node:crypto';

const LABEL_LIMIT = 63;

export function shortHash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 10);
}

/** Turns a name into a label value. A name that is too long is shortened and gets a hash. */
export function labelValue(name: string): string {
  return name.length <= LABEL_LIMIT ? name : `${name.slice(0, LABEL_LIMIT - 11)}-${shortHash(name)}`;
}

/**
 * Joins names into one name that is valid for a Service. If the name has to be changed for that, it gets a hash so that
 * it stays unique.
 */
export function childName(parts: string[], limit = LABEL_LIMIT): string {
  const joined = parts.join('-');
  const valid = joined.replaceAll('.', '-').replace(/^(?=[0-9])/, 'x');
  return valid === joined && joined.length <= limit ? joined : `${valid.slice(0, limit - 11)}-${shortHash(joined)}`;
}

/** The name of a node's Deployment, Service, NetworkPolicy, HPA and WalkAutoscaler. */
export function nodeObjectName(topology: string, node: string): string {
  return childName([topology, node]);
}

/** The headless Service that lists a node's pods, so that callers can balance requests over them. */
export function podsServiceName(topology: string, node: string): string {
  // Without the hash, this name could equal the name of the Service of a node that is called `<node>-pods`.
  return childName([topology, node, 'pods', shortHash(`${topology}/${node}`).slice(0, 4)]);
}

/** Returns the name of the Service in `namespace` that a host name stands for, if it has such a form. */
export function ownServiceName(hostname: string, namespace: string): string | undefined {
  const [name = '', ...rest] = hostname.replace(/\.$/, '').split('.');
  const suffixes = ['', namespace, `${namespace}.svc`, `${namespace}.svc.cluster.local`];
  return /^[a-z]([-a-z0-9]*[a-z0-9])?$/.test(name) && suffixes.includes(rest.join('.')) ? name : undefined;
}
