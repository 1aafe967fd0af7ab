// Measures how many HTTP requests a second each load tool sends from one core when nothing holds it back.
import { interleave, ratios } from '../support/rounds.ts';
import { scratchFile } from '../support/scratch.ts';
import { printStolenTime } from '../support/stolen-time.ts';
import { printTable, spread } from '../support/table.ts';
import {
  CONNECTIONS,
  closedLoopFigures,
  listen,
  REQUEST_BYTES,
  requestBodyFile,
  SECONDS,
  stayAwake,
} from './arrivals.ts';
import { peerProgram } from './peers.ts';
import { CLIENT } from './programs.ts';

const [wrk, fortio, vegeta] = [await peerProgram('wrk'), await peerProgram('fortio'), await peerProgram('vegeta')];
const origin = `http://127.0.0.1:${await listen('http')}`;
const url = `${origin}/cart`;
const body = requestBodyFile();
const targets = scratchFile('targets', `POST ${url}\n@${body}\n`);
const lua = scratchFile('post.lua', `wrk.method = "POST"\nwrk.body = string.rep("x", ${REQUEST_BYTES})\n`);
const time = `${Math.ceil(SECONDS)}s`;
const stop = stayAwake();

const samples = await interleave({
  KubeWalk: () => closedLoopFigures(CLIENT, `--to ${url} --body-file ${body} --users ${CONNECTIONS} -d ${time}`),
  'KubeWalk, sending a script': () => closedLoopFigures(CLIENT, `--to ${origin} --users ${CONNECTIONS} -d ${time}`),
  '`wrk`': () => closedLoopFigures(wrk, `-t 1 -c ${CONNECTIONS} -d ${time} -s ${lua} ${url}`),
  '`fortio`': () =>
    closedLoopFigures(fortio, `load -quiet -c ${CONNECTIONS} -qps -1 -t ${time} -payload-file ${body} ${url}`),
  '`vegeta`': () =>
    closedLoopFigures(
      vegeta,
      `attack -targets ${targets} -rate 0 -max-workers ${CONNECTIONS} -duration ${time} -output /dev/null`,
    ),
});
stop();

const own = samples.KubeWalk.map(({ rate }) => rate);
printTable(
  `HTTP requests in a closed loop of ${CONNECTIONS}, from one core`,
  ['Tool', 'Requests a second', 'CPU µs for each', "KubeWalk's rate ÷ this"],
  Object.entries(samples).map(([name, rounds]) => {
    const rates = rounds.map(({ rate }) => rate);
    const cpu = rounds.map((round) => round.cpu);
    return [name, spread(rates), spread(cpu, 1), name === 'KubeWalk' ? '' : spread(ratios(own, rates), 2)];
  }),
);
printStolenTime();
