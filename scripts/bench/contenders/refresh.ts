import { randomUUID } from "node:crypto";
import type { SessionResponse } from "../../../sdk/src/protocol";
import { bodyOf } from "../connection";
import { type Entrant, share } from "../load";
import { type Relayer, totalsOf } from "../stage";
import { newWallets, type Wallet } from "../wallets";
import { auditSessions, check } from "./audits";
import { ourLogin } from "./siwe";

const SESSIONS = 10_000;

/** Stored sessions take turns to rotate their refresh tokens, each with a retry key, as the SDK does. */
export async function ourRefresh(relayer: Relayer, clients: number): Promise<Entrant> {
  const known = newWallets(SESSIONS);
  const refreshTokens = new Map<Wallet, string>();
  await share([relayer.port], clients, known, async (wallet, connection) => {
    refreshTokens.set(wallet, (await ourLogin(connection, wallet)).refreshToken);
  });
  let turn = 0;
  return {
    clients,
    wallets: (count) => Array.from({ length: count }, () => known[turn++ % SESSIONS] as Wallet),
    contender: {
      ports: [relayer.port],
      prepare: (wallet) => async (connection) => {
        const request = { refreshToken: refreshTokens.get(wallet), retryKey: randomUUID() };
        const { accessToken, refreshToken } = bodyOf<SessionResponse>(await connection.post("/v1/refresh", request));
        check(refreshToken !== request.refreshToken, "each refresh rotates its token");
        refreshTokens.set(wallet, refreshToken);
        return { address: wallet.address, token: accessToken };
      },
      audit: (passes) => auditSessions([relayer], passes, "jti"),
      totals: () => totalsOf([relayer]),
    },
  };
}
