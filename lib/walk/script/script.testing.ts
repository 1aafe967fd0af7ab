import fc from 'fast-check';

const time = fc.constantFrom('0', '100us', '2ms', 'exp:1ms', 'unif:min=1ms:max=2ms');
const size = fc.constantFrom('0', '64B', '2KB', '20KiB', 'exp:1KB');
const destination = fc.constantFrom(':7892', 'udp://10.1.2.3:9', 'ssl://127.0.0.1:443');

const line = (...args: (string | fc.Arbitrary<string>)[]): fc.Arbitrary<string> =>
  fc.tuple(...args.map((word) => (typeof word === 'string' ? fc.constant(word) : word))).map((all) => all.join(''));
const perhaps = (...options: string[]): fc.Arbitrary<string> => fc.constantFrom('', ...options);

const SHARED_COMMANDS = [
  line('COMPUTE ', time),
  line('STORE ', size, perhaps(' sync=false', ' dev=3', ' offset=random')),
  line('LOAD ', size, perhaps(' offset=8KiB', ' dev=1')),
];

const NATIVE_COMMANDS = [
  line('compute ', time, perhaps(' kind=work', ' kind=memory size=1MiB', ' kind=gzip fixed=true')),
  line('SLEEP ', time, ' # a comment'),
  line(
    'CALL cart ',
    fc.constantFrom('GET /', 'post /a;b?c=1,2 body={"x":";"}', 'PUT /%C3%A9 size=exp:1KB'),
    perhaps(' timeout=exp:5ms retry=2', ' retry=1 backoff=1ms', ' breaker=5:10s pool=20'),
  ),
  line('FAIL', perhaps(' prob=0.5')),
  line('SKIP 1', perhaps(' prob=0.5', ' every=2'), '\nCOMPUTE 1ms'),
];

function block(depth: number, native: boolean): fc.Arbitrary<string> {
  const commands = [...SHARED_COMMANDS, ...(native ? NATIVE_COMMANDS : [])];
  if (depth > 0) {
    const body = line('\n', block(depth - 1, native), '\n');
    const answered = line(body, 'REPLY ', size, perhaps(' dev=0'), '\n');
    const to = fc.array(destination, { minLength: 1, maxLength: 3 }).map(String);
    const branch = (name: string): fc.Arbitrary<string> => line('FORWARD ', destination, ` async=${name}#`, answered);
    commands.push(
      line('FORWARD ', to, perhaps(' wait=quorum', ' timeout=5ms retry=1', ' size=3KB'), answered),
      line(branch('x'), branch('y'), 'JOIN x#,y#', perhaps(' wait=1')),
    );
    if (native) {
      commands.push(
        line(
          'TIMEOUT ',
          fc.constantFrom('50ms', 'exp:1s'),
          perhaps(' retry=1', ' retry=2 backoff=5ms skip_on_fail=0'),
          body,
          'END',
        ),
        line(
          'FORWARD db',
          perhaps(' retry=1 backoff=50ms', ' breaker=1:1ms', ' pool=3', ' pool=3:5ms'),
          perhaps(' unreachable=wait'),
          answered,
        ),
        line('ASYNC z#', body, 'END'),
        line('SEND db', body, perhaps('REPLY to=client\n'), 'END'),
        line('SEND db join=j:2\nSLEEP 1ms\nEND'),
        line('FORWARD db skip_on_fail=1', answered, 'SKIP 1\nSLEEP 1ms'),
      );
    }
  }
  // Each command's branches get names of their own.
  const named = (text: string, index: number): string => text.replace(/\b([xyz])#/g, `$1${index}`);
  return fc.array(fc.oneof(...commands), { maxLength: 4 }).map((all) => all.map(named).join('\n'));
}

/** The texts of valid scripts. */
export const anyScript = block(2, true);

/** The texts of valid scripts that DistWalk's wire can carry. */
export const distwalkScript = block(2, false);
