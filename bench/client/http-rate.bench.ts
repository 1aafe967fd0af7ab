// Finds the highest constant rate at which the client and fortio get 99% of their HTTP requests to a server on time.
import { stopSlowCompiler } from '../../lib/walk/system/compiler.ts';
import { interleave, ratios } from '../support/rounds.ts';
import { printStolenTime } from '../support/stolen-time.ts';
import { printTable, spread } from '../support/table.ts';
import { arrivalsOf, CONNECTIONS, listen, rateSearch, requestBodyFile, SECONDS, stayAwake } from './arrivals.ts';
import { peerProgram } from './peers.ts';
import { CLIENT } from './programs.ts';

const RATES = [6, 12, 20, 25, 32, 40, 50, 57, 65, 72, 80, 90, 100, 112, 125, 160].map((k) => k * 1000);
/** Go's timers are accurate to about a millisecond, so a narrower tolerance would not show how fast fortio is. */
const TOLERANCES = [0.005];

const fortio = await peerProgram('fortio');
const url = `http://127.0.0.1:${await listen('http')}/cart`;
const body = requestBodyFile();
const stop = stayAwake();

const ownLoad = (rate: number): string =>
  `--to ${url} --body-file ${body} -r ${rate} -d ${SECONDS}s --arrivals Constant`;
const peerLoad = (rate: number): string =>
  `load -quiet -uniform -c ${CONNECTIONS} -qps ${rate} -t ${SECONDS}s -payload-file ${body} ${url}`;
await arrivalsOf(CLIENT, ownLoad(20_000));
stopSlowCompiler();
const samples = await interleave({
  own: rateSearch(CLIENT, ownLoad, RATES, TOLERANCES),
  peer: rateSearch(fortio, peerLoad, RATES, TOLERANCES),
});
stop();

const [own, theirs] = [samples.own.flat(), samples.peer.flat()];
printTable(
  'HTTP requests a second from one core, with 99% within 5 ms of their time',
  ['KubeWalk', '`fortio`', 'Ratio'],
  [[spread(own), spread(theirs), spread(ratios(own, theirs), 2)]],
);
printStolenTime();
