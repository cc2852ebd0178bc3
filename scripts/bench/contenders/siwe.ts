// EIP-4361, from challenge to session. The message holds the challenge, so it is signed while the clock runs.
import { join } from "node:path";
import { personalDigest } from "../../../relayer/src/proofs/evm-signatures";
import type { NonceResponse, SessionResponse } from "../../../sdk/src/protocol";
import { type Answer, APP_ORIGIN, bodyOf, type Connection } from "../connection";
import { type Contender, share } from "../load";
import { peer } from "../peers";
import { type Relayer, type Stage, totalsOf } from "../stage";
import { tempDirectory } from "../support";
import { sign, type Wallet } from "../wallets";
import { auditSessions, check, portsOf } from "./audits";

async function login(connection: Connection, wallet: Wallet, noncePath: string, verifyPath: string): Promise<Answer> {
  const { nonce } = bodyOf<NonceResponse>(await connection.post(noncePath, {}));
  const message =
    `app.example wants you to sign in with your Ethereum account:\n${wallet.address}\n\nSign in to the app.\n\n` +
    `URI: ${APP_ORIGIN}\nVersion: 1\nChain ID: 1\nNonce: ${nonce}\nIssued At: ${new Date().toISOString()}`;
  return connection.post(verifyPath, { message, signature: sign(wallet, personalDigest(message)) });
}

export async function ourLogin(connection: Connection, wallet: Wallet): Promise<SessionResponse> {
  return bodyOf(await login(connection, wallet, "/v1/challenge", "/v1/siwe"));
}

export function ourSiwe(...relayers: Relayer[]): Contender {
  return {
    ports: portsOf(relayers),
    prepare: (wallet) => async (connection) => {
      const { accessToken } = await ourLogin(connection, wallet);
      return { address: wallet.address, token: accessToken };
    },
    audit: (passes) => auditSessions(relayers, passes),
    totals: () => totalsOf(relayers),
  };
}

export async function betterAuth(stage: Stage, verifier: "viem" | "native"): Promise<Contender> {
  const env = { VERIFIER: verifier, DATABASE: join(tempDirectory(), "peer.sqlite"), APP_ORIGIN };
  const server = await stage.server(peer("better-auth.mjs"), env);
  return {
    ports: [server.port],
    prepare: (wallet) => async (connection) => {
      const answer = await login(connection, wallet, "/api/auth/siwe/nonce", "/api/auth/siwe/verify");
      bodyOf(answer);
      return { address: wallet.address, token: /^set-cookie: ([^;]+)/im.exec(answer.head)?.[1] ?? "" };
    },
    async audit(passes) {
      const sessionIds = await share([server.port], 8, passes, async ({ address, token }, connection) => {
        const answer = await connection.get("/api/auth/get-session", `cookie: ${token}\r\n`);
        const found = bodyOf<{ session: { id: string }; user: { name: string } } | null>(answer);
        check(found?.user.name === address, "each cookie is a session of its wallet");
        return found?.session.id;
      });
      check(new Set(sessionIds).size === passes.length, "each answer is a session of its own");
    },
    totals: () => totalsOf([server]),
  };
}
