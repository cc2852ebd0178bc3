import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

/**
 * A proxy for a real node. Its `script` sees each call first, and returns `{ result }`, `{ error }`, a whole HTTP answer
 * `{ status, headers, text }`, "hang", "reset", or nothing to let the node answer. With "hang" it may write to the
 * request's socket itself.
 */
export async function startScriptedNode(node, script = () => undefined) {
  const server = createServer(async (request, response) => {
    const call = await json(request).catch(() => undefined);
    if (!call) return;
    proxy.calls.push({ ...call, path: request.url, headers: request.headers, at: performance.now() });
    const scripted = (await proxy.script(call, request)) ?? (await forward(node, call).catch(() => "reset"));
    if (scripted === "hang") return;
    if (scripted === "reset") return void request.socket.destroy();
    const { status = 200, headers, text, ...answer } = scripted;
    response.writeHead(status, headers).end(text ?? JSON.stringify({ jsonrpc: "2.0", id: call.id, ...answer }));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const host = `127.0.0.1:${server.address().port}`;
  const proxy = {
    host,
    url: `http://${host}`,
    script,
    calls: [],
    callsOf: (method) => proxy.calls.filter((call) => call.method === method),
    stop: () => server.close().closeAllConnections(),
  };
  return proxy;
}

/** Most nodes lack the synchronous send, and so does this one unless a mock marks the call with `servesSync`. */
export async function forward({ url }, { servesSync = false, ...call }) {
  if (call.method === "eth_sendRawTransactionSync" && !servesSync) {
    return { error: { code: -32601, message: "Method not found" } };
  }
  const headers = { "content-type": "application/json" };
  return (await fetch(url, { method: "POST", headers, body: JSON.stringify(call) })).json();
}
