// WalletConnect's relay, on loopback, and their own client as the wallet. The relay follows the `irn_` methods of
// @walletconnect/relay-api as @walletconnect/core calls them. No request reaches their services.
import { once } from "node:events";
import { WebSocket, WebSocketServer } from "ws";

export async function startRelay() {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  const mailbox = [];
  const subscriptions = [];
  let lastId = 0;

  /** Each message goes once to each subscriber of its topic but its sender, whenever they subscribe. */
  function deliver() {
    for (const { socket, topic, id } of subscriptions) {
      for (const { data, seenBy } of mailbox.filter((mail) => mail.data.topic === topic && !mail.seenBy.has(socket))) {
        seenBy.add(socket);
        socket.send(JSON.stringify({ jsonrpc: "2.0", id: ++lastId, method: "irn_subscription", params: { id, data } }));
      }
    }
  }

  server.on("connection", (socket) => {
    function subscribe(topic) {
      subscriptions.push({ socket, topic, id: `${++lastId}` });
      return `${lastId}`;
    }
    function publish(topic, message) {
      return mailbox.push({ data: { topic, message, publishedAt: Date.now() }, seenBy: new Set([socket]) }) > 0;
    }
    const methods = {
      irn_subscribe: ({ topic }) => subscribe(topic),
      irn_batchSubscribe: ({ topics }) => topics.map(subscribe),
      irn_publish: ({ topic, message }) => publish(topic, message),
      irn_unsubscribe: () => true,
      wc_proposeSession: ({ pairingTopic, sessionProposal }) =>
        subscribe(pairingTopic) && publish(pairingTopic, sessionProposal),
      wc_approveSession: ({ pairingTopic, sessionTopic, sessionProposalResponse, sessionSettlementRequest }) =>
        subscribe(sessionTopic) &&
        publish(pairingTopic, sessionProposalResponse) &&
        publish(sessionTopic, sessionSettlementRequest),
    };
    socket.on("message", (text) => {
      const { id, method, params } = JSON.parse(String(text));
      if (!method) return;
      socket.send(JSON.stringify({ jsonrpc: "2.0", id, result: methods[method](params) }));
      deliver();
    });
  });
  const url = `ws://127.0.0.1:${server.address().port}`;

  const asked = [];
  const phones = [];

  return {
    /** The URLs that pages asked WalletConnect for. */
    asked,

    /** Answers in WalletConnect's place, for every tab of `context`. */
    async serve(context) {
      await context.routeWebSocket(/./, (page) => {
        asked.push(page.url());
        const socket = new WebSocket(url).on("message", (text) => page.send(String(text)));
        const opened = once(socket, "open");
        page.onMessage((text) => opened.then(() => socket.send(text)));
      });
      await context.route(/^https:/, (route) => {
        const { href, searchParams } = new URL(route.request().url());
        asked.push(href);
        if (route.request().method() === "POST") {
          const json = { jsonrpc: "2.0", id: route.request().postDataJSON().id, result: "0x" };
          return route.fulfill({ headers: { "access-control-allow-origin": "*" }, json });
        }
        // The Verify frame answers with a JWT, which the page passes on unread but for its id.
        const parts = [{ alg: "ES256" }, { id: searchParams.get("id") }, {}];
        const attestation = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
        const message = JSON.stringify({ type: "verify_attestation", attestation });
        const body = `<script>parent.postMessage('${message}', "*")</script>`;
        return route.fulfill({ contentType: "text/html", body });
      });
    },

    /** A phone that holds `wallet`, a `TestWallet`, scans a code and approves. */
    async scan(uri, wallet) {
      // Its makers' switch for tests, without which the client reports to their servers.
      process.env.IS_VITEST = "true";
      const { SignClient } = require("@walletconnect/sign-client");
      const items = new Map();
      const storage = {
        getItem: async (key) => items.get(key),
        setItem: async (key, value) => void items.set(key, value),
        removeItem: async (key) => void items.delete(key),
        getKeys: async () => [...items.keys()],
      };
      const metadata = { name: "Phone", description: "", url: "https://phone.example", icons: [] };
      const options = { projectId: "test", relayUrl: url, telemetryEnabled: false, logger: "silent" };
      const client = await SignClient.init({ ...options, metadata, storage });
      client.on("session_proposal", ({ id, params }) => {
        const { methods, events } = params.optionalNamespaces.eip155;
        const accounts = [`eip155:${wallet.chainId}:${wallet.address}`];
        client.approve({ id, namespaces: { eip155: { accounts, methods, events } } });
      });
      client.on("session_request", async ({ id, topic, params }) => {
        const result = await wallet.request(params.request);
        await client.respond({ topic, response: { id, jsonrpc: "2.0", result } });
      });
      await wallet.request({ method: "eth_requestAccounts" });
      phones.push(client.core);
      await client.pair({ uri });
    },

    async stop() {
      for (const { heartbeat, relayer } of phones) {
        heartbeat.stop();
        await relayer.transportClose();
      }
      for (const socket of server.clients) socket.terminate();
      server.close();
    },
  };
}
