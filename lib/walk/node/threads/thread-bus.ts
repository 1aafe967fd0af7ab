import type { MessagePort } from 'node:worker_threads';
import type { Compute } from '../../script/script.ts';
import type { Reply } from '../../wire/message.ts';

/** The messages that a node's serving threads send to each other, by topic. */
export interface ThreadMessages {
  compute: { messageId: number; step: Compute<number> };
  cancel: { messageId: number };
  computed: { messageId: number; done: boolean };
  arrive: { messageId: number; key: string; count: number };
  arrived: { messageId: number; last: boolean };
  grantPool: { destination: string };
  listening: { client: number; present: boolean };
  deliver: { client: number; reply: Reply; payload: Uint8Array | undefined };
}

type Handler<Topic extends keyof ThreadMessages> = (message: ThreadMessages[Topic], from: number) => void;

/** Sends messages from one serving thread to the node's other serving threads, and receives theirs. */
export class ThreadBus {
  readonly index: number;
  readonly count: number;
  readonly #ports: (MessagePort | undefined)[];
  readonly #handlers = new Map<keyof ThreadMessages, Handler<never>>();

  /** `ports` has one port for each other thread, and undefined at this thread's own index. */
  constructor(index: number, ports: (MessagePort | undefined)[]) {
    this.index = index;
    this.count = ports.length;
    this.#ports = ports;
    ports.forEach((port, from) => {
      port?.on('message', ([topic, message]: [keyof ThreadMessages, never]) =>
        this.#handlers.get(topic)?.(message, from),
      );
    });
  }

  on<Topic extends keyof ThreadMessages>(topic: Topic, handler: Handler<Topic>): void {
    this.#handlers.set(topic, handler);
  }

  send<Topic extends keyof ThreadMessages>(thread: number, topic: Topic, message: ThreadMessages[Topic]): void {
    this.#ports[thread]?.postMessage([topic, message]);
  }

  broadcast<Topic extends keyof ThreadMessages>(topic: Topic, message: ThreadMessages[Topic]): void {
    for (let thread = 0; thread < this.count; thread++) this.send(thread, topic, message);
  }
}
