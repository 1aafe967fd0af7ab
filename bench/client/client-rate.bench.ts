// Finds the highest constant rate at which the client and dw_client get 99% of their requests to a server on time.
import { stopSlowCompiler } from '../../lib/walk/system/compiler.ts';
import { distwalkProgram, NO_DISTWALK } from '../../tools/distwalk-process.ts';
import { interleave, ratios } from '../support/rounds.ts';
import { printStolenTime } from '../support/stolen-time.ts';
import { printTable, spread } from '../support/table.ts';
import { arrivalsOf, listen, rateSearch, SECONDS, stayAwake } from './arrivals.ts';
import { CLIENT, startTimedClient } from './programs.ts';

const RATES = [1, 2, 4, 6, 9, 12, 16, 20, 25, 32, 40, 50, 65, 80, 100, 125, 160, 200, 250, 320].map((k) => k * 1000);
const TOLERANCES = [0.001];

const native = `tcp://127.0.0.1:${await listen('native')}`;
// `dw_client` stops reading after 16 MiB on a connection, so it gets the smallest replies that there are.
const distwalk = `127.0.0.1:${await listen('distwalk', 0)}`;
const stop = stayAwake();

const evenLoad = (to: string) => (rate: number) => `--to ${to} -r ${rate} -d ${SECONDS}s --arrivals Constant`;
for (const to of [native, `dw+tcp://${distwalk}`]) await arrivalsOf(CLIENT, evenLoad(to)(20_000));
stopSlowCompiler();

const peer = distwalkProgram('dw_client');
const peerLoad = (rate: number): string => `--to ${distwalk} -r ${rate} -n ${Math.round(rate * SECONDS)} -C 0`;
const samples = await interleave({
  native: rateSearch(CLIENT, evenLoad(native), RATES, TOLERANCES),
  peer: peer === undefined ? undefined : rateSearch(peer, peerLoad, RATES, TOLERANCES),
  lag: async () => {
    const { lagMs } = await startTimedClient(native, SECONDS, ['-r', '100000']).summary;
    return [lagMs?.p50 ?? Number.NaN, lagMs?.p99 ?? Number.NaN];
  },
});
stop();

const [own, theirs] = [samples.native.flat(), samples.peer.flat()];
const ratio = [...own, ...theirs].includes(0)
  ? 'none: a tool held no rate in some round'
  : spread(ratios(own, theirs), 2);
printTable(
  'Requests a second from one core, with 99% on time',
  ['Load', 'KubeWalk', 'Peer', 'Ratio'],
  [['native, within 1 ms', spread(own), `\`dw_client\` ${spread(theirs)}`, ratio]],
);
const [usual, tail] = [0, 1].map((index) =>
  spread(
    samples.lag.map((lag) => lag[index] as number),
    2,
  ),
);
console.log(`\nSend lag in ms of a whole Poisson run at 100,000 a second: median ${usual}, p99 ${tail}.`);
printStolenTime();
if (peer === undefined) console.log(`\n${NO_DISTWALK}.`);
