import { messageOf } from '../../base/errors.ts';
import { logger } from '../../base/log.ts';
import type { Timer } from '../system/time/clock.ts';
import { type Address, formatAddress } from '../wire/address.ts';
import type { Reply } from '../wire/message.ts';
import type { Replica } from './call.ts';
import type { ChannelSettings } from './channels/channel.ts';
import { NoTargetError } from './external-service.ts';
import { hashText, mix } from './hash.ts';
import type { Route } from './route.ts';
import type { Endpoints, Runtime } from './runtime.ts';

/**
 * DNS goes on listing a draining replica for a while. For this long, the caller does not reconnect to it if another
 * replica is available.
 */
const AVOID_SECONDS = 10;
/**
 * After a first connection has opened, requests wait at most this long for the others that are being opened. Otherwise
 * all the waiting requests would go to one replica, even the messages of one quorum.
 */
const OTHER_CONNECTIONS_SECONDS = 0.02;

export type ConnectionSettings = Omit<ChannelSettings, 'address' | 'serverName'> & {
  onConnect?: (seconds: number) => void;
};

export interface ReplicaEvents {
  /** The set of replicas that can take requests may have changed. */
  changed(): void;
  replied(reply: Reply): void;
  unsent(id: number): void;
  lost(replica: Replica, reason: string, orderly: boolean): void;
}

/** The connections to the replicas of one service. It opens and closes them as replicas come and go. */
export class Replicas {
  /** The reason why the last look-up or connection failed. */
  fault = 'no replica is known';
  readonly #runtime: Runtime;
  readonly #route: () => Route;
  readonly #settings: ConnectionSettings;
  readonly #events: ReplicaEvents;
  readonly #all = new Map<string, Replica>();
  /** The time at which each draining replica announced its drain. */
  readonly #leaving = new Map<string, number>();
  #usable: Replica[] = [];
  /** The replica that gets all the requests of an ordered session. */
  #pinned: Replica | undefined;
  /** Counts requests from a random start, so that the callers of one service do not all pick the same replica at once. */
  #turn: number;
  /** Ends the wait for the other connections. It is set only during that wait. */
  #waitForOthers: Timer | undefined;
  #resolving = false;
  #closed = false;
  #hasNoTarget = false;

  constructor(runtime: Runtime, route: () => Route, settings: ConnectionSettings, events: ReplicaEvents) {
    this.#runtime = runtime;
    this.#turn = runtime.randomInt(1 << 16);
    this.#route = route;
    this.#settings = settings;
    this.#events = events;
  }

  get reachable(): boolean {
    return this.#usable.length > 0;
  }

  /** How many replicas are connected. A datagram socket is no connection. */
  get connections(): number {
    return [...this.#all.values()].filter(({ open, key }) => open && !/^(dw\+)?(udp|dpdk):/.test(key)).length;
  }

  /** Whether a look-up or a connection attempt is under way. */
  get searching(): boolean {
    return this.#resolving || [...this.#all.values()].some((replica) => !replica.open);
  }

  /**
   * Picks the next replica, in round-robin order, that can take a request. If `affinity` is not 0, that number decides
   * instead, so that all callers with the same number pick the same replica.
   */
  pick(affinity: number): Replica | undefined {
    const usable = this.#usable;
    if (affinity !== 0) return this.#pickByAffinity(affinity);
    if (this.#settings.ordered) {
      if (this.#pinned === undefined || !usable.includes(this.#pinned))
        this.#pinned = usable[this.#turn % usable.length];
      return this.#pinned?.channel?.full === false ? this.#pinned : undefined;
    }
    for (let left = usable.length; left > 0; left--) {
      this.#turn = (this.#turn + 1) & 0x3fffffff;
      const replica = usable[this.#turn % usable.length] as Replica;
      if (replica.channel?.full === false) return replica;
    }
    return undefined;
  }

  /** Looks the replicas up again, and connects to the new ones. */
  refresh(): void {
    if (this.#resolving) return;
    this.#resolving = true;
    this.#runtime.network.resolve(this.#route, (found) => this.#resolved(found));
  }

  #resolved(found: Endpoints | Error): void {
    try {
      if (found instanceof NoTargetError) this.#hasNoTarget = true;
      if (found instanceof Error) throw found;
      this.#hasNoTarget = false;
      if (!this.#closed) this.#adopt(found.addresses, found.serverName);
    } catch (error) {
      // The replicas that are known go on serving while DNS is down.
      this.fault = messageOf(error);
      logger('dns').debug(this.fault);
    }
    this.#resolving = false;
    this.#update();
  }

  /** Closes the connection to a replica that is draining or no longer listed, once its last reply has arrived. */
  retireIfDone(replica: Replica): void {
    if (replica.pending > 0 || (replica.listed && !replica.draining) || this.#usable.includes(replica)) return;
    replica.channel?.close();
    this.#all.delete(replica.key);
  }

  close(): void {
    this.#closed = true;
    this.#waitForOthers?.close();
    for (const replica of this.#all.values()) replica.channel?.close();
    this.#all.clear();
    this.#usable = [];
  }

  /** Uses rendezvous hashing, so when a replica comes or goes, only the affinities that map to that replica move. */
  #pickByAffinity(affinity: number): Replica | undefined {
    let best: Replica | undefined;
    for (const replica of this.#all.values()) {
      const eligible = this.#usable.includes(replica) || (!replica.open && replica.listed);
      if (eligible && (best === undefined || mix(affinity, replica.hash) > mix(affinity, best.hash))) best = replica;
    }
    return best?.open && best.channel?.full === false ? best : undefined;
  }

  #adopt(addresses: Address[], serverName: string | undefined): void {
    const listed = new Map(addresses.map((address) => [formatAddress(address), address]));
    for (const replica of this.#all.values()) replica.listed = listed.has(replica.key);
    for (const [key, since] of this.#leaving)
      if (this.#runtime.clock.now() - since > AVOID_SECONDS) this.#leaving.delete(key);
    // The first connections that are started tend to open first, so each caller starts at another replica.
    const entries = [...listed];
    entries.push(...entries.splice(0, this.#turn % entries.length));
    for (const [key, address] of entries) {
      if (!this.#all.has(key) && !(this.reachable && this.#leaving.has(key))) this.#connect(key, address, serverName);
    }
  }

  #connect(key: string, address: Address, serverName: string | undefined): void {
    const replica: Replica = {
      key,
      hash: hashText(key),
      channel: undefined,
      open: false,
      draining: false,
      listed: true,
      pending: 0,
    };
    const started = this.#runtime.clock.now();
    replica.channel = this.#runtime.network.open(
      { ...this.#settings, address, serverName },
      {
        opened: () => {
          replica.open = true;
          this.#settings.onConnect?.(this.#runtime.clock.now() - started);
          logger('connection').debug({ to: key }, 'connected');
          this.#update();
        },
        writable: this.#events.changed,
        replied: this.#events.replied,
        unsent: this.#events.unsent,
        draining: () => {
          if (replica.draining) return;
          replica.draining = true;
          this.#leaving.set(key, this.#runtime.clock.now());
          this.refresh();
          this.#update();
        },
        closed: (reason, orderly) => {
          this.fault = reason.includes(address.host) ? reason : `${key}: ${reason}`;
          logger('connection').debug({ to: key }, reason);
          this.#all.delete(key);
          this.#usable = this.#usable.filter((other) => other !== replica);
          if (replica.open) this.refresh();
          this.#events.lost(replica, this.fault, orderly);
          this.#update();
        },
      },
    );
    this.#all.set(key, replica);
  }

  #startWaitForOthers(): Timer {
    const { clock } = this.#runtime;
    const timer = clock.timer(() => this.#update(false), 'coarse');
    timer.wakeAt(clock.now() + OTHER_CONNECTIONS_SECONDS);
    return timer;
  }

  #update(mayWait = true): void {
    const open = [...this.#all.values()].filter((replica) => replica.open);
    if (mayWait && !this.reachable && open.length > 0 && open.length < this.#all.size) {
      this.#waitForOthers ??= this.#startWaitForOthers();
      return;
    }
    this.#waitForOthers?.close();
    this.#waitForOthers = undefined;
    const willing = open.filter((replica) => replica.listed && !replica.draining);
    // A draining replica stays in use until another replica is available.
    this.#usable = willing.length > 0 ? willing : open;
    if (this.#hasNoTarget) this.#usable = [];
    for (const replica of this.#all.values()) this.retireIfDone(replica);
    this.#events.changed();
  }
}
