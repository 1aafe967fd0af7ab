import { randomBytes } from 'node:crypto';
import { constants } from 'node:fs';
import { type FileHandle, open, stat, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError, messageOf } from '../../../base/errors.ts';
import { logger } from '../../../base/log.ts';
import type { DeviceSettings } from '../settings.ts';
import { warnRateLimited } from '../warnings.ts';

export const CHUNK_BYTES = 1 << 20;

/**
 * The indexes of the values that a device's threads share: the next sequential offsets to read and to write, how
 * many bytes have been written, and how many accesses have asked for a turn and have ended.
 */
export const Cell = { load: 0, store: 1, written: 2, asked: 3, ended: 4 } as const;

/**
 * An opened device, as it is passed to the threads. They can all use its descriptor, which belongs to the whole
 * process.
 */
export interface DeviceFile extends DeviceSettings {
  /** This is undefined if the file could not be opened, even for reading. */
  fd: number | undefined;
  /** The reason why the file cannot be written, if there is one. */
  fault: string | undefined;
  cells: BigInt64Array;
}

/**
 * These errors mean a full or read-only disk, and only make requests fail. Any other error, such as a wrong path, stops
 * the node from starting.
 */
const DISK_FAULTS = ['EROFS', 'ENOSPC', 'EDQUOT', 'EACCES', 'EPERM'];

const openHandles: FileHandle[] = [];

async function fill(path: string, size: number): Promise<void> {
  const handle = await open(path, constants.O_WRONLY);
  try {
    const chunk = randomBytes(CHUNK_BYTES);
    for (let at = (await handle.stat()).size; at < size; ) {
      at += (await handle.write(chunk, 0, Math.min(CHUNK_BYTES, size - at), at)).bytesWritten;
    }
    await handle.datasync();
  } finally {
    await handle.close();
  }
}

function syncEvery(handle: FileHandle, seconds: number): void {
  const sync = async (): Promise<void> => {
    await handle.datasync().then(
      () => logger('storage').debug('synced'),
      (error) => warnRateLimited('storage', 'a periodic sync failed', messageOf(error)),
    );
    setTimeout(sync, seconds * 1000).unref();
  };
  setTimeout(sync, seconds * 1000).unref();
}

async function pathOf(given: string, index: number): Promise<string> {
  if (given === '') return join(tmpdir(), `kubewalk-device-${randomBytes(12).toString('hex')}`);
  const isFolder = (await stat(given).catch(() => undefined))?.isDirectory();
  return isFolder ? join(given, `device-${index}`) : given;
}

export async function openDevice(settings: DeviceSettings, index: number): Promise<DeviceFile> {
  const path = await pathOf(settings.path, index);
  const temporary = settings.path === '';
  if (settings.direct && constants.O_DIRECT === undefined)
    throw new InputError('this system has no O_DIRECT; remove odirect from --storage');
  const direct = settings.direct ? constants.O_DIRECT : 0;
  let fault: string | undefined;
  const handle = await open(path, constants.O_RDWR | constants.O_CREAT | direct, 0o600).catch((error) => {
    fault = messageOf(error);
    const hint =
      error.code === 'EINVAL' && settings.direct ? ' (this file system has no O_DIRECT; remove odirect)' : '';
    if (temporary && !settings.direct) return undefined;
    if (!DISK_FAULTS.includes(error.code)) throw new InputError(`--storage: ${fault}${hint}`);
    logger('storage').warn({ device: index }, `every STORE will fail: ${fault}`);
    return open(path, constants.O_RDONLY | direct).catch(() => undefined);
  });
  const cells = new BigInt64Array(new SharedArrayBuffer(8 * Object.keys(Cell).length));
  if (handle !== undefined) {
    // The garbage collector would close a file handle to which nothing refers.
    openHandles.push(handle);
    const isFile = (await handle.stat()).isFile();
    if (settings.fill && isFile && fault === undefined) {
      await fill(path, settings.size).catch((error) => logger('storage').warn(`cannot fill ${path}: ${error.message}`));
    }
    cells[Cell.written] = BigInt(isFile ? Math.min((await handle.stat()).size, settings.size) : settings.size);
    if (temporary) await unlink(path);
    if (typeof settings.sync === 'number') syncEvery(handle, settings.sync);
  }
  return { ...settings, path, fd: handle?.fd, fault, cells };
}
