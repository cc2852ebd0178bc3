/**
 * Whether one request may wait for what another began. Cloudflare Workers and Vercel's edge drop a request's pending
 * work when it ends or is cancelled, and its promises then never settle.
 */
export function workOutlivesRequests(): boolean {
  return !("WebSocketPair" in globalThis || "EdgeRuntime" in globalThis);
}
