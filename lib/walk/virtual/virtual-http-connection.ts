import type { RequestSource } from '../node/interpreter/request-source.ts';
import type { HttpService } from '../transport/http/service.ts';
import type { Reply, Request } from '../wire/message.ts';
import { VirtualConnection } from './virtual-connection.ts';
import type { VirtualRoutes } from './virtual-routes.ts';

/**
 * A caller's HTTP/1.1 connections to one replica. Each request has a connection to itself. So only a limited number are
 * in flight, and a caller that gives up on a request closes its connection, which makes the replica drop the work.
 */
export class VirtualHttpConnection extends VirtualConnection {
  /** The most requests that may be in flight. */
  limit = 1;
  /** This is set if the connection carries plain HTTP requests. */
  plain: { service: HttpService; routes: VirtualRoutes } | undefined;
  readonly #awaited = new Set<number>();

  override get full(): boolean {
    return this.#awaited.size >= this.limit;
  }

  override send(request: Request): number {
    this.#awaited.add(request.id);
    return super.send(request);
  }

  abandon(id: number): void {
    const wasFull = this.full;
    if (this.#awaited.delete(id) && wasFull) this.engine.clock.nextTurn(() => this.events?.writable());
  }

  protected override replied(reply: Reply): void {
    this.abandon(reply.id);
    super.replied(reply);
  }

  protected override run(request: Request): void {
    const routed = request.http && this.plain?.routes.route(request, request.http, this.plain.service);
    if (routed && 'type' in routed) {
      this.reply(routed);
      return;
    }
    const isClosed = (): boolean => this.disconnected || !this.#awaited.has(request.id);
    const source: RequestSource = {
      get disconnected(): boolean {
        return isClosed();
      },
      continuesAfterFailure: false,
      unreadBytes: 0,
      reply: (reply) => this.reply(routed ? routed.respond(reply) : reply),
      ended: () => {},
    };
    this.engine.accept(routed?.request ?? request, source, this.engine.clock.now());
  }
}
