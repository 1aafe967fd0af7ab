/**
 * Keeps the calling thread's event loop from ever sleeping. The thread then sees a message as soon as it arrives,
 * without being woken by the kernel, and uses a whole core.
 */
export function pollWithoutSleeping(): void {
  setImmediate(pollWithoutSleeping);
}
