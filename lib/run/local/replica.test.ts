import { expect, onTestFinished, test } from 'vitest';
import { KUBEWALK } from '../../../tools/kubewalk-process.ts';
import { LocalReplica } from './replica.ts';

test('a replica that is scaled in keeps the count of what it served after the last sync', async () => {
  const replica = new LocalReplica(
    'web',
    ['node', '--bind=127.0.0.1:0', '--admin=127.0.0.1:0', '--drain-delay=200ms'],
    KUBEWALK,
    () => undefined,
  );
  onTestFinished(() => replica.process.stop('SIGKILL'));
  await replica.ready;
  await replica.scrape();
  await (await fetch(`http://${replica.address}/`)).arrayBuffer();
  await replica.drain();
  expect(replica.counted.requests).toBe(1);
});
