import type { LogSettings } from '../../../base/log.ts';
import type { Status } from '../../wire/message.ts';

export const GPU_SHED_REASON = 'the queue for the GPU is too long';

export interface GpuSetup {
  maxQueueTime: number;
  log: LogSettings;
}

/** What a serving thread sends to the GPU's thread. */
export type GpuRequest = { type: 'compute'; id: number; seconds: number } | { type: 'cancel'; id: number };

export interface GpuResult {
  id: number;
  status: Status;
  reason: string;
}
