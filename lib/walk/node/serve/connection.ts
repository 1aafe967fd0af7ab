import type { Socket } from 'node:net';
import { logger } from '../../../base/log.ts';
import { now } from '../../system/time/now.ts';
import { WriteBuffer } from '../../transport/sockets/write-buffer.ts';
import type { Codec, Message, Reply, Request } from '../../wire/message.ts';
import { MessageReader } from '../../wire/message-reader.ts';
import { NATIVE } from '../../wire/native.ts';
import { WireError } from '../../wire/wire-error.ts';
import { OrderedQueue } from '../interpreter/ordered-queue.ts';
import { MAX_UNREAD_BYTES, type RequestSource } from '../interpreter/request-source.ts';
import type { ThreadEngine } from '../threads/thread-engine.ts';

/**
 * When this many bytes of ordered requests are waiting, the connection is no longer read, so TCP slows the caller down.
 */
const MAX_WAITING_BYTES = 512 << 10;

/**
 * The replies to one read share a write. If the read is at least this long, those to its first half are written early,
 * so that the caller can work on them while the node serves the rest.
 */
const LONG_READ_BYTES = 24 << 10;

/** The node's end of a caller's connection that speaks the native wire or DistWalk's. */
export class InboundConnection implements RequestSource {
  disconnected = false;
  readonly continuesAfterFailure: boolean;
  readonly #socket: Socket;
  readonly #codec: Codec;
  readonly #engine: ThreadEngine;
  readonly #writeBuffer: WriteBuffer;
  readonly #reader: MessageReader;
  readonly #queue: OrderedQueue;
  #unanswered = 0;
  #readAt = 0;
  #bytesUntilFlush = 0;
  #paused = false;
  #finished = false;
  #stopListening: (() => void) | undefined;

  constructor(socket: Socket, codec: Codec, engine: ThreadEngine, peer: string) {
    this.continuesAfterFailure = codec !== NATIVE;
    this.#socket = socket;
    this.#codec = codec;
    this.#engine = engine;
    this.#writeBuffer = new WriteBuffer(socket, () => this.#throttle());
    this.#reader = new MessageReader(codec, (message) => this.#handle(message));
    this.#queue = new OrderedQueue(engine, this);
    socket.on('close', () => {
      this.disconnected = true;
      this.#stopListening?.();
      if (this.#unanswered === 0) return;
      engine.cpu.cancelAbandoned();
      logger('connection').info(
        { peer, dropped: this.#unanswered },
        'a caller disconnected, so its queued requests are dropped',
      );
    });
  }

  get unreadBytes(): number {
    return this.#writeBuffer.queuedBytes;
  }

  /** The memory that an unfinished message takes. */
  get heldBytes(): number {
    return this.#reader.heldBytes;
  }

  /** Handles bytes that were read from the socket. Throws WireError if they are not valid requests. */
  receive(bytes: Buffer, length: number): void {
    if (this.#finished) return;
    this.#readAt = now();
    this.#bytesUntilFlush = length < LONG_READ_BYTES ? 0 : length >>> 1;
    this.#engine.meter.received(length);
    this.#engine.cpu.beforeRead(this.#readAt);
    WriteBuffer.beginBatch();
    try {
      this.#reader.push(bytes, length);
    } finally {
      WriteBuffer.flushAll();
      this.#engine.cpu.afterRead();
    }
    this.#throttle();
  }

  reply(reply: Reply, payload?: Buffer): void {
    this.#unanswered--;
    this.#send(reply, payload);
  }

  ended(request: Request): void {
    this.#queue.ended(request);
    if (this.#paused) this.#throttle();
  }

  announceDrain(): void {
    if (this.#codec === NATIVE) this.#send({ type: 'draining', id: 0, value: 0 });
  }

  /**
   * Closes the connection if every request has been answered. The caller is told that any request without a reply was
   * not run.
   */
  finishIfIdle(): void {
    const expectsReplies = this.#stopListening !== undefined && this.#engine.inFlight > 0;
    if (this.#unanswered > 0 || expectsReplies || this.#finished) return;
    this.#finished = true;
    this.#stopListening?.();
    if (this.#codec === NATIVE) this.#send({ type: 'closed', id: 0, value: 0 });
    this.#writeBuffer.end();
  }

  #send(message: Message, payload?: Buffer): void {
    this.#engine.meter.sent(this.#writeBuffer.send(this.#codec, message, payload));
  }

  #handle(message: Message): void {
    if (message.type === 'request') {
      this.#unanswered++;
      this.#queue.admit(message, this.#readAt);
      if (this.#bytesUntilFlush > 0) this.#flushHalfway(message.size);
    } else if (message.type !== 'hello') {
      throw new WireError(`the caller sent a ${message.type} in place of a request`);
    } else if (message.value !== 0) {
      this.#stopListening ??= this.#engine.clients.add(message.value, (reply, payload) => {
        if (this.unreadBytes < MAX_UNREAD_BYTES) this.#send(reply, payload);
      });
    }
  }

  #flushHalfway(handledBytes: number): void {
    this.#bytesUntilFlush -= handledBytes;
    if (this.#bytesUntilFlush > 0) return;
    WriteBuffer.flushAll();
    WriteBuffer.beginBatch();
  }

  #throttle(): void {
    const pause = this.#writeBuffer.full || this.#queue.waitingBytes > MAX_WAITING_BYTES;
    if (pause === this.#paused) return;
    this.#paused = pause;
    if (pause) this.#socket.pause();
    else this.#socket.resume();
  }
}
