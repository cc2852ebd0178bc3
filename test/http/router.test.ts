import { once } from "node:events";
import { request } from "node:http";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import express from "express";
import { createRelayer } from "../../relayer/src";
import { createLogger } from "../../relayer/src/support/log";
import { signInOffChain } from "../operations/support";
import { APP_ORIGIN, httpClient, startRelayer } from "../support/relayer";

describe("the router", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  before(async () => {
    relayer = await startRelayer();
  });
  after(() => relayer.stop());

  it("refuses a body in chunks as it passes the limit, and hangs up if it never ends", async () => {
    const endless = async ([path, type, status]) => {
      const posting = request(relayer.url + path, { method: "POST", headers: { "content-type": type } });
      const closed = new Promise((resolve) => posting.on("error", () => {}).on("close", resolve));
      posting.write("a".repeat(70_000));
      const [response] = await once(posting, "response");
      expect(response.resume().statusCode).to.equal(status);
      await (status === 413 ? closed : posting.destroy());
    };
    const form = "application/x-www-form-urlencoded";
    const cases = [
      ["/v1/refresh", "application/json", 413],
      ["/oidc/authorize", form, 413],
      ["/oidc/token", form, 400],
    ];
    await Promise.all(cases.map(endless));
  });

  describe("across origins", () => {
    const preflight = (path, origin) =>
      fetch(relayer.url + path, {
        method: "OPTIONS",
        headers: {
          origin,
          "access-control-request-method": "DELETE",
          "access-control-request-headers": "authorization,prefer",
        },
      });

    it("lets an allowed origin send a token and read errors, but not send cookies", async () => {
      const { status, headers } = await preflight("/v1/sessions/1", APP_ORIGIN);
      expect(status).to.equal(204);
      expect(headers.get("access-control-allow-origin")).to.equal(APP_ORIGIN);
      expect(headers.get("access-control-allow-methods")).to.include("DELETE");
      expect(headers.get("access-control-allow-headers")).to.equal("authorization,prefer");
      expect(headers.get("access-control-allow-credentials")).to.equal(null);
      const refused = await relayer.get("/v1/sessions", { headers: { origin: APP_ORIGIN } });
      expect([refused.status, refused.headers.get("access-control-allow-origin")]).to.deep.equal([401, APP_ORIGIN]);
    });

    it("lets any other origin read the keys and learn that it is not allowed, and do nothing else", async () => {
      const { refreshToken } = await signInOffChain(relayer);
      for (const origin of ["https://other.example", "null", `${APP_ORIGIN}.other.example`, "http://app.example"]) {
        expect((await preflight("/v1/sessions/1", origin)).headers.get("access-control-allow-origin")).to.equal(null);
        const { status, body } = await relayer.post("/v1/sign-out", { refreshToken }, { headers: { origin } });
        expect([status, body.error.code]).to.deep.equal([403, "origin_not_allowed"]);
        const config = await relayer.get("/v1/config", { headers: { origin } });
        expect([config.body.originAllowed, config.headers.get("access-control-allow-origin")]).to.deep.equal([
          false,
          "*",
        ]);
        const keys = await relayer.get("/.well-known/jwks.json", { headers: { origin } });
        expect([keys.status, keys.headers.get("access-control-allow-origin")]).to.deep.equal([200, "*"]);
      }
      const { body } = await relayer.get("/v1/config", { headers: { origin: APP_ORIGIN } });
      expect(body).not.to.have.property("originAllowed");
      expect((await relayer.post("/v1/refresh", { refreshToken })).status).to.equal(200);
    });
  });

  const nested = (depth) => `{"refreshToken":"a","x":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;
  const padded = (size) => '{"refreshToken":"a"}'.padEnd(size);
  for (const [what, body, status, message, headers] of [
    ["no body", undefined, 400, "refreshToken is missing"],
    ["a wrong type", '{"refreshToken":5}', 400, "refreshToken: "],
    ["broken JSON", '{"refreshToken":"a', 400, "not valid JSON"],
    ["a NUL", '{"refreshToken":"a\\u0000"}', 400, "NUL"],
    ["a NUL in a name", '{"refreshToken":"a","\\u0000":1}', 400, "NUL"],
    ["half a surrogate pair", '{"refreshToken":"\\ud800"}', 400, "broken Unicode"],
    ["16 levels", nested(16), 401, ""],
    ["17 levels", nested(17), 400, "deeper than 16"],
    ["64 KiB", padded(65_536), 401, ""],
    ["a byte more", padded(65_537), 413, "64 KiB"],
    ["a byte more, in chunks", new Blob([padded(65_537)]).stream(), 413, "64 KiB"],
    ["a byte-order mark", `\ufeff${padded(0)}`, 401, ""],
    ["gzip", gzipSync(padded(0)), 400, "uncompressed", { "content-encoding": "gzip" }],
    ["an unknown charset", padded(0), 400, "UTF-8", { "content-type": "application/json; charset=utf-99" }],
  ]) {
    it(`answers ${status} to a refresh with ${what}`, async () => {
      const response = await fetch(`${relayer.url}/v1/refresh`, { method: "POST", body, headers, duplex: "half" });
      expect(response.status).to.equal(status);
      expect((await response.json()).error.message).to.include(message);
    });
  }

  it("logs a request under its id, and keeps a proxy's id only if it is plain", async () => {
    const idOf = async (given) =>
      (await relayer.get("/v1/config", { headers: { "x-request-id": given } })).headers.get("x-request-id");
    expect(await idOf("from-the-proxy")).to.equal("from-the-proxy");
    expect(await idOf('"},{"level":60')).to.match(/^[\da-f-]{36}$/);
    const line = JSON.parse(relayer.logs.find((text) => text.includes("from-the-proxy")));
    expect(line).to.include({ method: "GET", route: "/v1/config", status: 200 });
  });

  for (const [path, parsers] of [
    ["/auth", []],
    ["/auth", [express.json(), express.urlencoded()]],
    ["", []],
  ]) {
    it(`works at "${path}" in an app with ${parsers.length} body parsers, and leaves the app's routes alone`, async () => {
      const app = express();
      const server = app.listen(0, "127.0.0.1");
      await once(server, "listening");
      const url = `http://127.0.0.1:${server.address().port}`;
      const env = { ...relayer.env, AUTH_PUBLIC_URL: url + path };
      const mounted = await createRelayer({ env, logger: createLogger("silent") });
      for (const parser of parsers) app.use(parser);
      app.use(path || "/", mounted.router);
      app.post(`${path}/own`, express.json(), (request, response) => response.json(request.body));
      app.get(`${path}/own`, () => Promise.reject(new Error("the app's own")));
      app.use((error, _request, response, _next) => response.status(418).json({ caught: error.message }));

      try {
        const client = httpClient(url + path);
        const { accessToken: token } = await signInOffChain(client);
        expect((await client.get("/v1/sessions", { token })).body.sessions).to.have.length(1);
        expect((await client.get("/readyz?strict=maybe")).status).to.equal(400);
        expect((await client.get("/openapi.json")).body.servers).to.deep.equal([{ url: url + path }]);
        const big = { text: "\0".repeat(12_000) };
        expect((await client.post("/v1/refresh", big)).status).to.equal(413);

        const own = await client.post("/own", big, { headers: { origin: "https://other.example" } });
        expect(own.body).to.deep.equal(big);
        expect([...own.headers.keys()].join()).not.to.match(/request-id|access-control|cache-control/);
        expect((await client.get("/own")).body).to.deep.equal({ caught: "the app's own" });
        expect((await client.get("/neither")).body).to.include("Cannot GET");
      } finally {
        server.close().closeAllConnections();
        await mounted.close();
      }
    });
  }
});
