import { Fifo } from '../node/interpreter/fifo.ts';
import type { Clock, Timer } from '../system/time/clock.ts';
import type { Message, Reply, Request } from '../wire/message.ts';
import type { VirtualCpu } from './virtual-cpu.ts';

/** A message on its way: through the sender's CPU and the network, and then through the receiver's CPU. */
interface Transfer {
  message: Message;
  connection: { receive(message: Message): void };
  receiver: Mailbox | undefined;
  /** When the message leaves the part of the way that it is in. */
  due: number;
}

/** Holds messages back until their time. They leave in the order in which they came, so one timer serves them all. */
class DelayLine {
  readonly #held = new Fifo<Transfer>();
  readonly #timer: Timer;

  constructor(clock: Clock, release: (transfer: Transfer) => void) {
    this.#timer = clock.timer(() => release(this.#takeFirst()), 'precise');
  }

  get isEmpty(): boolean {
    return this.#held.length === 0;
  }

  hold(transfer: Transfer, due: number): void {
    transfer.due = due;
    this.#held.push(transfer);
    if (this.#held.length === 1) this.#timer.wakeAt(due);
  }

  #takeFirst(): Transfer {
    const first = this.#held.shift() as Transfer;
    if (this.#held.length > 0) this.#timer.wakeAt((this.#held.first as Transfer).due);
    return first;
  }
}

const needsCpu = (message: Message): message is Request | Reply =>
  message.type === 'request' || message.type === 'reply';

const deliver = ({ connection, message }: Transfer): void => connection.receive(message);

function arrive(transfer: Transfer): void {
  if (transfer.receiver === undefined) deliver(transfer);
  else transfer.receiver.receive(transfer);
}

/** The messages that one process sends and receives. They wait while its CPU is throttled or busy with earlier ones. */
export class Mailbox {
  readonly #clock: Clock;
  readonly #cpu: VirtualCpu;
  readonly #networkDelay: number;
  readonly #outgoing: DelayLine;
  readonly #incoming: DelayLine;
  #lastSentAt = 0;

  constructor(clock: Clock, cpu: VirtualCpu, networkDelay: number) {
    this.#clock = clock;
    this.#cpu = cpu;
    this.#networkDelay = networkDelay;
    this.#outgoing = new DelayLine(clock, arrive);
    this.#incoming = new DelayLine(clock, deliver);
  }

  send(transfer: Transfer): void {
    const { message } = transfer;
    const sentAt = needsCpu(message)
      ? this.#cpu.handleMessage(message.type === 'request' ? 'call' : 'reply', message.size)
      : 0;
    this.#lastSentAt = Math.max(this.#lastSentAt, sentAt, this.#clock.now());
    this.#outgoing.hold(transfer, this.#lastSentAt + this.#networkDelay);
  }

  receive(transfer: Transfer): void {
    const { message } = transfer;
    const due = needsCpu(message) ? this.#cpu.handleMessage('receive', message.size) : 0;
    if (this.#incoming.isEmpty && due <= this.#clock.now()) deliver(transfer);
    else this.#incoming.hold(transfer, due);
  }
}

/** Carries all the messages of a simulation. Each takes the same time in the network, and none is lost. */
export class MessagePath {
  readonly #clock: Clock;
  readonly #delay: number;
  /** Carries the messages that need no process's CPU to be sent. */
  readonly #network: DelayLine;

  constructor(clock: Clock, delay: number) {
    this.#clock = clock;
    this.#delay = delay;
    this.#network = new DelayLine(clock, arrive);
  }

  mailboxFor(cpu: VirtualCpu): Mailbox {
    return new Mailbox(this.#clock, cpu, this.#delay);
  }

  /** Delivers the message to the connection's `receive`, and never from within this call. */
  send(message: Message, connection: Transfer['connection'], sender?: Mailbox, receiver?: Mailbox): void {
    const transfer: Transfer = { message, connection, receiver, due: 0 };
    if (sender === undefined) this.#network.hold(transfer, this.#clock.now() + this.#delay);
    else sender.send(transfer);
  }
}
