import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import express from "express";
import helmet from "helmet";
import { MAX_CLAIMS_BYTES } from "../../../relayer/src/sessions/hook";
import { createCookieAuth } from "../../../sdk/src/server";
import { serve } from "../../sdk/support";
import { CookieJar, siweBody } from "../../stack/support";
import { randomWallet } from "../../support/nodes";
import { freePort, startProcess, tempDirectory } from "../../support/processes";
import { program } from "../../support/programs";
import { APP_ORIGIN, httpClient, startRelayer } from "../../support/relayer";
import { nginxSetUp } from "./nginx";

const ROLES = ["a", "b", "c", "d", "e"].map((letter) => letter.repeat(64));
const LONGEST_NOTE = MAX_CLAIMS_BYTES - JSON.stringify({ note: "" }).length;

describe("sessions in cookies, behind helmet and a default nginx", () => {
  let [relayer, app, nginx, client] = [];
  let note = "";

  before(async function () {
    this.timeout(300_000);
    relayer = await startRelayer({ access: () => ROLES, hook: () => ({ allow: true, claims: { note } }) });
    const auth = createCookieAuth({ relayerUrl: relayer.url, origin: APP_ORIGIN, embedded: true });
    const routes = express().use(helmet()).use("/api/auth", auth.middleware);
    app = await serve(routes.get("/me", async (req, res) => res.json(await auth.getUser(req))));
    const [port, folder] = [await freePort(), tempDirectory()];
    const file = join(folder, "nginx.conf");
    const [configuration, args] = nginxSetUp({ part: `location / { proxy_pass ${app.url}; }`, port, file, folder });
    writeFileSync(file, configuration);
    nginx = startProcess(program("nginx", { apt: "nginx" }), args, { stopSignal: "SIGTERM" });
    client = httpClient(`http://127.0.0.1:${port}`);
    await nginx.ready(() => client.get("/me"));
  });
  after(() => Promise.all([nginx?.stop(), relayer?.stop(), app?.close()]));

  it("signs in, refreshes and gives the claims, at every size up to the largest", async () => {
    const jar = new CookieJar();
    const sent = () => ({ headers: { cookie: jar.header() } });
    const post = async (path, body?) => jar.take(await client.post(`/api/auth/v1/${path}`, body, sent())).status;
    for (let length = LONGEST_NOTE % 100; length <= LONGEST_NOTE; length += 100) {
      // A cookie from before the claims grew must not outlast the refresh.
      note = "";
      expect(await post("siwe", await siweBody(relayer, randomWallet(), APP_ORIGIN))).to.equal(200);
      note = "x".repeat(length);
      for (const step of [
        () => post("refresh"),
        async () => post("siwe", await siweBody(relayer, randomWallet(), APP_ORIGIN)),
      ]) {
        expect(await step(), `${length} bytes`).to.equal(200);
        expect((await client.get("/me", sent())).body).to.deep.include({ note, roles: ROLES });
      }
    }
  });
});
