import { type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';

export interface AdminCall {
  method: string;
  headers: OutgoingHttpHeaders;
  body?: Buffer;
  /** The limits on the answer's size, and on the time until all of it has arrived. */
  maxBytes: number;
  deadlineMs: number;
}

/** Makes one call to the admin port of a client or a node, on a connection of its own. */
export async function callAdminPort(url: URL, call: AdminCall): Promise<{ status: number; body: Buffer }> {
  const { method, headers, body, maxBytes, deadlineMs } = call;
  const signal = AbortSignal.timeout(deadlineMs);
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) =>
      request(url, { method, signal, agent: false, headers }, resolve).on('error', reject).end(body),
    );
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response) {
      size += chunk.length;
      if (size > maxBytes) throw new Error(`its answer is over ${maxBytes} bytes`);
      chunks.push(chunk);
    }
    return { status: response.statusCode ?? 0, body: Buffer.concat(chunks) };
  } catch (error) {
    throw signal.aborted ? new Error(`no answer within ${deadlineMs} ms`) : error;
  }
}
