import type { Engine } from '../node/interpreter/engine.ts';
import { OrderedQueue } from '../node/interpreter/ordered-queue.ts';
import type { RequestSource } from '../node/interpreter/request-source.ts';
import type { ChannelEvents, ReplicaChannel } from '../transport/channels/channel.ts';
import type { Message, Notice, Reply, Request } from '../wire/message.ts';
import type { MessagePath } from './message-path.ts';
import type { VirtualCpu } from './virtual-cpu.ts';

export interface ConnectionEnds {
  path: MessagePath;
  /** The CPU of the process that calls. Without one, messages cost the caller nothing. */
  caller: VirtualCpu | undefined;
  replica: VirtualCpu;
  engine: Engine;
}

/** Socket buffers hold about this many requests that a replica has not read. After that, the caller has to wait. */
const MAX_UNREAD_REQUESTS = 4096;
const DRAINING: Notice = { type: 'draining', id: 0, value: 0 };
const CLOSED: Notice = { type: 'closed', id: 0, value: 0 };

/**
 * Both ends of a connection inside one process: the caller's channel, and the source of the replica's requests. It
 * behaves like TCP with the native wire, but it hands messages over as objects, and never encodes them.
 */
export class VirtualConnection implements ReplicaChannel, RequestSource {
  readonly continuesAfterFailure = false;
  readonly unreadBytes = 0;
  disconnected = false;
  protected readonly engine: Engine;
  readonly #path: MessagePath;
  readonly #caller: VirtualCpu | undefined;
  readonly #replica: VirtualCpu;
  readonly #queue: OrderedQueue;
  readonly #onClose: () => void;
  /** Undefined once the caller has closed its end. */
  protected events: ChannelEvents | undefined;
  #unreadRequests = 0;
  #stopListening: (() => void) | undefined;

  constructor({ path, caller, replica, engine }: ConnectionEnds, events: ChannelEvents, onClose: () => void) {
    this.engine = engine;
    this.#path = path;
    this.#caller = caller;
    this.#replica = replica;
    this.events = events;
    this.#onClose = onClose;
    this.#queue = new OrderedQueue(engine, this);
  }

  get full(): boolean {
    return this.#unreadRequests >= MAX_UNREAD_REQUESTS;
  }

  send(request: Request): number {
    this.#unreadRequests++;
    this.#path.send(request, this, this.#caller, this.#replica);
    return request.size;
  }

  close(): void {
    this.events = undefined;
    this.#disconnect();
  }

  reply(reply: Reply): void {
    if (this.disconnected) return;
    this.engine.meter.sent(reply.size);
    this.#sendToCaller(reply);
  }

  ended(request: Request): void {
    if (request.ordered) this.#queue.ended(request);
  }

  announceDrain(): void {
    this.#sendToCaller(DRAINING);
  }

  /** Breaks the connection from the replica's side. Replies that are already on their way still arrive. */
  reset(): void {
    this.#disconnect();
    this.#sendToCaller(CLOSED);
  }

  /** A message has arrived. Its type says at which end. */
  receive(message: Message): void {
    if (message.type === 'reply') this.replied(message);
    else if (message.type === 'draining') this.events?.draining();
    else if (message.type === 'closed') this.events?.closed('the connection was closed', false);
    else if (this.disconnected) return;
    else if (message.type === 'request') this.#admit(message);
    else this.#accept(message.value);
  }

  protected replied(reply: Reply): void {
    this.events?.replied(reply);
  }

  protected run(request: Request): void {
    const { engine } = this;
    if (request.ordered) this.#queue.admit(request, engine.clock.now());
    else engine.accept(request, this, engine.clock.now());
  }

  #sendToCaller(message: Message): void {
    this.#path.send(message, this, this.#replica, this.#caller);
  }

  #admit(request: Request): void {
    this.engine.meter.received(request.size);
    this.run(request);
    if (this.#unreadRequests-- === MAX_UNREAD_REQUESTS) this.events?.writable();
  }

  #accept(client: number): void {
    if (client !== 0) this.#stopListening = this.engine.clients.add(client, (reply) => this.reply(reply));
    this.events?.opened();
  }

  #disconnect(): void {
    this.disconnected = true;
    this.#stopListening?.();
    this.#onClose();
  }
}
