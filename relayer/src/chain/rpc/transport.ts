export const MAX_ANSWER_BYTES = 16 * 1024 * 1024;

export interface RpcRequest {
  jsonrpc: "2.0";
  id: number;
  method: string;
  params: unknown[];
}

export interface Reply {
  /** HTTP's. Over a WebSocket it is 200, unless the connection was refused with another. */
  status: number;
  retryAfter?: string;
  /** Undefined if it is not JSON. */
  body: unknown;
}

/** Carries one call to a node. It rejects if no reply comes in time. */
export type Transport = (request: RpcRequest, timeoutMs: number, signal?: AbortSignal) => Promise<Reply>;

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
