import type { DeviceSettings } from '../settings.ts';
import { MAX_CONCURRENT } from './device.ts';

const DEFAULT_POOL_SIZE = 4;
const LOOKUP_THREADS = 2;

/**
 * Makes libuv's thread pool large enough for every device's accesses and for DNS look-ups, which would otherwise wait
 * behind a slow disk. Call it before the first use of the pool, when libuv reads the size. Node 20 has used the pool to
 * load the program, so there only the user's own UV_THREADPOOL_SIZE has an effect.
 */
export function sizeThreadPool(devices: DeviceSettings[]): void {
  const periodicSyncs = devices.filter(({ sync }) => typeof sync === 'number').length;
  const size = MAX_CONCURRENT * devices.length + periodicSyncs + LOOKUP_THREADS;
  process.env.UV_THREADPOOL_SIZE ??= String(Math.max(size, DEFAULT_POOL_SIZE));
}
