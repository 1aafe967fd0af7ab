const FREE = 0;
const HELD = 1;
const CONTENDED = 2;

// A lock for a pod's threads, in one cell of shared memory. It is held for a few instructions only. A thread that finds
// it held sleeps, because under a real-time scheduling policy a spinning thread could keep the holder from running.

export function lock(cells: Int32Array, index: number): void {
  if (Atomics.compareExchange(cells, index, FREE, HELD) === FREE) return;
  while (Atomics.exchange(cells, index, CONTENDED) !== FREE) Atomics.wait(cells, index, CONTENDED);
}

export function unlock(cells: Int32Array, index: number): void {
  if (Atomics.exchange(cells, index, FREE) === CONTENDED) Atomics.notify(cells, index, 1);
}
