export const NODE_METRICS = {
  requests: 'kubewalk_node_requests_total',
  cpu: 'kubewalk_node_cpu_seconds_total',
  startupCpu: 'kubewalk_node_startup_cpu_seconds',
  requestDuration: 'kubewalk_node_request_duration_seconds',
  ownDuration: 'kubewalk_node_own_duration_seconds',
  receivedBytes: 'kubewalk_node_received_bytes_total',
  sentBytes: 'kubewalk_node_sent_bytes_total',
  memory: 'kubewalk_node_resident_memory_bytes',
  ready: 'kubewalk_node_ready',
  startTime: 'kubewalk_node_start_time_seconds',
  uptime: 'kubewalk_node_uptime_seconds',
} as const;

/** A node's counters for each destination that it calls, which the label `destination` names. */
export const EDGE_METRICS = {
  calls: 'kubewalk_node_calls_total',
  retries: 'kubewalk_node_call_retries_total',
  failed: 'kubewalk_node_call_failures_total',
  timedOut: 'kubewalk_node_call_timeouts_total',
  breakerOpened: 'kubewalk_node_breaker_openings_total',
  breakerOpenSeconds: 'kubewalk_node_breaker_open_seconds_total',
  breakerRejected: 'kubewalk_node_breaker_rejections_total',
  poolWaits: 'kubewalk_node_pool_waits_total',
  poolWaitSeconds: 'kubewalk_node_pool_wait_seconds_total',
  poolTimedOut: 'kubewalk_node_pool_timeouts_total',
} as const;

export const CLIENT_METRICS = {
  planned: 'kubewalk_client_planned_requests_total',
  requests: 'kubewalk_client_requests_total',
  httpResponses: 'kubewalk_client_http_responses_total',
  latency: 'kubewalk_client_latency_seconds',
  inFlight: 'kubewalk_client_requests_in_flight',
  startTime: 'kubewalk_client_run_start_time_seconds',
} as const;

const HISTOGRAMS: string[] = [NODE_METRICS.requestDuration, NODE_METRICS.ownDuration, CLIENT_METRICS.latency];

/** Every name under which a node's or a client's series are stored. */
export const WORKLOAD_SERIES_NAMES: string[] = [
  ...Object.values(NODE_METRICS),
  ...Object.values(EDGE_METRICS),
  ...Object.values(CLIENT_METRICS),
].flatMap((name) => (HISTOGRAMS.includes(name) ? [`${name}_bucket`, `${name}_sum`, `${name}_count`] : [name]));
