import type { TopologyNode } from '../../api/kinds/topology.ts';
import { quantityValue } from '../../base/quantity.ts';
import { MAX_CONCURRENT } from '../../walk/node/storage/device.ts';
import type { DeviceModel } from '../../walk/virtual/virtual-device.ts';
import type { WakeUps } from '../../walk/virtual/wake-ups.ts';
import type { SimulationSettings } from './settings.ts';

/** An access that stays in memory is assumed to take this long, plus the time to copy its bytes. */
const MEMORY_LATENCY = 50e-6;
const MEMORY_BANDWIDTH = 2e9;

type Device = NonNullable<TopologyNode['storage']>[number];

/**
 * How long the accesses of one replica's device take. Only a synced STORE or a direct access waits for the disk, and
 * the page cache serves the rest. Accesses that wait for the disk at the same time share its bandwidth. Another
 * thread makes each access, so one wake-up hands it over, and one takes its result.
 */
export function deviceModel(
  device: Device,
  { diskLatency, diskBandwidth }: SimulationSettings,
  wakeUps?: WakeUps,
): DeviceModel {
  const syncsEachStore = device.syncPeriod === undefined;
  let diskFreeAt = 0;
  return {
    concurrency: MAX_CONCURRENT,
    capacity: Math.floor(quantityValue(device.size)),
    seconds: ({ op, size, sync }, time) => {
      const waitsForDisk = device.type !== 'Memory' && (device.direct || (op === 'store' && sync && syncsEachStore));
      const handOver = wakeUps ? wakeUps.drawHandOver() + wakeUps.drawHandOver() : 0;
      if (!waitsForDisk) return handOver + MEMORY_LATENCY + size / MEMORY_BANDWIDTH;
      diskFreeAt = Math.max(diskFreeAt, time) + size / diskBandwidth;
      return handOver + diskFreeAt - time + diskLatency;
    },
  };
}
