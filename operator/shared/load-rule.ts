import type { LoadRule } from '../../lib/walk/transport/load-rule.ts';
import type { OperatorSettings } from '../kube/context.ts';

/** Where the pods that the operator starts may send load, besides the Services of their namespace. */
export const loadRuleOf = ({ allowedLoadHosts = [] }: OperatorSettings): LoadRule => ({
  place: 'cluster',
  hosts: allowedLoadHosts,
});
