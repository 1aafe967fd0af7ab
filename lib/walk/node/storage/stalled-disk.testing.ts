import fs from 'node:fs';

/**
 * Makes every `fdatasync` hold one of libuv's threads until the named pipe has a writer, as a stalled disk would. It
 * prints a line when a call begins.
 */
export function stallSyncsOn(pipe: string): void {
  const stalled = (_fd: number, done: fs.NoParamCallback): void => {
    fs.writeSync(2, 'a sync has begun\n');
    fs.open(pipe, 'r', (error) => done(error));
  };
  Object.assign(fs, { fdatasync: stalled });
}
