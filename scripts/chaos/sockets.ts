import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { type WebSocket, WebSocketServer } from "ws";
import type { RpcAnswer, RpcCall } from "./support";

export interface SocketServer {
  url: string;
  /** The open connections go on answering pings, and never another call. Returns how many they are. */
  deafen(): number;
  stop(): void;
}

/** JSON-RPC over WebSockets, with no subscriptions. What HTTP says by a status, it says by an error or by closing. */
export async function startSocketServer(
  answer: (call: RpcCall, endpoint: string) => Promise<RpcAnswer>,
): Promise<SocketServer> {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  const deaf = new WeakSet<WebSocket>();
  server.on("connection", (socket, { url = "" }) => {
    socket.on("error", () => {});
    socket.on("message", async (data) => {
      if (deaf.has(socket)) return;
      const { id, ...call } = JSON.parse(String(data));
      const given = await answer(call, url);
      const reply = (body: object): void => socket.send(JSON.stringify({ jsonrpc: "2.0", id, ...body }));
      if (given === "hang") return;
      if (given !== "reset" && !("text" in given)) return reply(given);
      if (given !== "reset" && given.status === 429) return reply({ error: { code: 429, message: given.text } });
      socket.terminate();
    });
  });
  await once(server, "listening");
  return {
    url: `ws://127.0.0.1:${(server.address() as AddressInfo).port}`,
    deafen() {
      for (const socket of server.clients) deaf.add(socket);
      return server.clients.size;
    },
    stop() {
      for (const socket of server.clients) socket.terminate();
      server.close();
    },
  };
}
