import type { Message, Reply, Request } from '../wire/message.ts';
import type { VirtualEvent } from './event-heap.ts';
import type { VirtualClock } from './virtual-clock.ts';
import type { VirtualCpu } from './virtual-cpu.ts';

interface Destination {
  receive(message: Message): void;
}

const needsCpu = (message: Message): message is Request | Reply =>
  message.type === 'request' || message.type === 'reply';

/** A message on its way. It happens when it reaches the receiver, and again if it must wait for the receiver's CPU. */
class Transfer implements VirtualEvent {
  readonly #clock: VirtualClock;
  readonly #message: Message;
  readonly #destination: Destination;
  /** It is undefined once the message needs nothing more from it. */
  #receiver: VirtualCpu | undefined;

  constructor(clock: VirtualClock, message: Message, destination: Destination, receiver: VirtualCpu | undefined) {
    this.#clock = clock;
    this.#message = message;
    this.#destination = destination;
    this.#receiver = receiver;
  }

  happen(): void {
    const message = this.#message;
    const cpu = this.#receiver;
    this.#receiver = undefined;
    const due =
      cpu === undefined ? -1 : needsCpu(message) ? cpu.handleMessage('receive', message.size) : cpu.pausedUntil;
    // Earlier messages may be due at this very moment, so a message that is due now takes its turn after them.
    if (due < this.#clock.now()) this.#destination.receive(message);
    else this.#clock.schedule(due, this);
  }
}

/**
 * Carries all the messages of a simulation: through the sender's CPU, the network and the receiver's CPU. Each takes the
 * same time in the network, and none is lost. A CPU handles messages in turn, so they stay in order.
 */
export class MessagePath {
  readonly #clock: VirtualClock;
  readonly #delay: number;

  constructor(clock: VirtualClock, delay: number) {
    this.#clock = clock;
    this.#delay = delay;
  }

  /** Delivers the message to the destination's `receive`, and never from within this call. */
  send(message: Message, destination: Destination, sender?: VirtualCpu, receiver?: VirtualCpu): void {
    const clock = this.#clock;
    let sentAt = sender?.pausedUntil ?? 0;
    if (sender !== undefined && needsCpu(message))
      sentAt = sender.handleMessage(message.type === 'request' ? 'call' : 'reply', message.size);
    clock.schedule(Math.max(sentAt, clock.now()) + this.#delay, new Transfer(clock, message, destination, receiver));
  }
}
