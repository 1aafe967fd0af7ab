const MIB = 1 << 20;

/** The limits on a script. A client checks them when it parses the script, and a node when it receives a request. */
export const LIMITS = {
  scriptBytes: MIB,
  /** The most commands in one request, counting a FORWARD's body once for each destination. */
  commands: 10_000,
  depth: 32,
  /** The most messages that one request can cause in all, retries included. A retry of a TIMEOUT counts as one. */
  messages: 10_000,
  destinations: 255,
  retries: 255,
  /** The largest `pool`, and the most failures in a row that a `breaker` can count. */
  calls: 65_535,
  /** The most characters in the path of a CALL, and in its `body`. */
  callText: 8192,
  branches: 255,
  devices: 255,
  nameLength: 255,
  /** The longest time of one COMPUTE or SLEEP, and the longest mean wait before a retry. */
  seconds: 60,
  /** The longest total time of one request's COMPUTEs and SLEEPs. */
  totalSeconds: 3600,
  timeout: 3600,
  messageBytes: 16 * MIB,
  storageBytes: 256 * MIB,
  /** The most bytes that one request may send, read and write in total. */
  totalBytes: 16_384 * MIB,
  workingSet: 256 * MIB,
  offset: 2 ** 47,
} as const;
