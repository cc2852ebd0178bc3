import { expect } from "chai";
import { runCli } from "../support/cli";
import { randomWallet } from "../support/nodes";
import { tempDirectory, until } from "../support/processes";
import { startProvider } from "../support/providers";
import { APP_ORIGIN, startRelayer } from "../support/relayer";
import { authenticateBody, signIn } from "../support/sign-in";

/**
 * What an operator does first, with the default fees and budget: deploy, doctor, sign in by both types, restart, revoke.
 * `urls` has one list of behaviours for each URL in front of `node`. `findings` match, in order, what `doctor` does not
 * pass. `crowd` users also sign in at once. `outageBlocks` are mined while the relayer is down, after a `revoke`.
 */
export async function runMainJob(node, { urls, findings = [], crowd = 0, outageBlocks = 0, settings = {} }) {
  const providers = await Promise.all(urls.map((each) => (Array.isArray(each) ? startProvider(node, ...each) : each)));
  const [cwd, key] = [tempDirectory(), await node.fundedWallet("1000")];
  const env = {
    AUTH_RPC_URL: providers.map(({ url }) => url).join(),
    AUTH_RELAYER_KEY: key.privateKey,
    AUTH_DATABASE_URL: `${cwd}/authenticator.sqlite`,
    AUTH_ORIGINS: APP_ORIGIN,
    AUTH_PUBLIC_URL: "https://auth.example",
    AUTH_SECRET: "a secret for tests, and for nothing else",
    AUTH_DAILY_BUDGET: "",
    AUTH_POLL_MS: "",
    AUTH_REVOCATION_SECONDS: "1",
    ...settings,
  };
  let relayer;
  try {
    const { address } = (await runCli(["deploy", "--json"], { env, cwd })).json;
    expect(await key.getNonce()).to.equal(1);

    const report = (await runCli(["doctor", "--json"], { env, cwd })).json.findings;
    const problems = report.filter(({ status }) => status === "warning" || status === "failed");
    const said = problems.map(({ status, message }) => `${status}: ${message}`);
    expect(said, said.join("\n")).to.have.length(findings.length);
    for (const [index, finding] of findings.entries()) expect(said[index]).to.match(finding);
    expect(report.find(({ check }) => check === "price").message).to.match(/costs about 0\.\d+ .* buys about \d/);

    relayer = await startRelayer({ node, env: { ...env, AUTH_CONTRACT: address } });
    const [alice, bob] = [await node.fundedWallet(), await node.fundedWallet()];
    const first = await signIn(relayer, alice);
    const second = await relayer.post("/v1/authenticate", await authenticateBody(relayer, bob));
    expect(second.status, JSON.stringify(second.body)).to.equal(200);
    expect(await key.getNonce(), "each is paid for once").to.equal(3);
    await Promise.all(Array.from({ length: crowd }, () => signIn(relayer, randomWallet())));

    const revoke = async (user) => (await relayer.authenticator.connect(user).revoke(1)).wait();
    const isSignedIn = async ({ accessToken: token }) => (await relayer.get("/v1/me", { token })).status === 200;
    expect([await isSignedIn(first), await isSignedIn(second.body)]).to.deep.equal([true, true]);
    await relayer.restart({}, async () => {
      await revoke(alice);
      if (outageBlocks > 0) await node.rpc("hardhat_mine", `0x${outageBlocks.toString(16)}`, "0x0");
    });
    await until(async () => !(await isSignedIn(first)), "the revoke made during the outage");
    expect(await isSignedIn(second.body)).to.equal(true);
    await revoke(bob);
    await until(async () => !(await isSignedIn(second.body)), "the revoke made after the restart");

    expect(await isSignedIn(await signIn(relayer, alice))).to.equal(true);
    await until(async () => (await relayer.get("/readyz?strict")).status === 200, "a clean bill of health");
    expect(relayer.logs.filter((line) => line.includes("reorganised"))).to.deep.equal([]);
  } finally {
    await relayer?.stop();
    for (const provider of providers) provider.stop?.();
  }
}
