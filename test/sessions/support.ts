import { randomUUID } from "node:crypto";
import { Wallet } from "ethers";
import { createLocalJWKSet, jwtVerify } from "jose";
import { RelayerError } from "../../relayer/src/errors";
import { ethereumWallet } from "../../relayer/src/wallet";
import { APP_ORIGIN, testClock } from "../support/relayer";

export const newWallet = (chainId = null) => ethereumWallet(Wallet.createRandom().address, chainId);

/** It moves only when told to, so that a test can stand on the edge of a time limit. */
export function stoppedClock() {
  const time = Date.now();
  return testClock({ now: () => time, elapsed: () => 0 });
}

/** These tests begin after the proof, so any voucher is good. */
const ledger = {
  take: async (_trx, vouchers) => vouchers.map(({ key }) => key),
  alreadyUsed: () => new RelayerError("challenge_used", "Used."),
};

/** A session through the relayer's one door, as any method gets it. */
export function admit(
  relayer,
  { wallet = newWallet(), method = "siwe", origin = APP_ORIGIN, device = null, originChecked = false } = {},
) {
  return relayer.services.admission.admit(
    { wallet, method, origin, originChecked, voucher: { ledger, key: randomUUID() } },
    { device },
  );
}

/** As an API that has just fetched the keys would. */
export async function verifyFromJwks(relayer, token, { path = "/.well-known/jwks.json", ...options } = {}) {
  const keys = createLocalJWKSet((await relayer.get(path)).body);
  const expected = { issuer: relayer.url, audience: APP_ORIGIN, currentDate: new Date(relayer.clock.now()) };
  return jwtVerify(token, keys, { ...expected, ...options });
}

/** Every value in the database, as one text. */
export async function dump({ services: { db } }) {
  const tables = await db.introspection.getTables();
  return JSON.stringify(await Promise.all(tables.map(({ name }) => db.selectFrom(name).selectAll().execute())));
}

/** The error that `promise` rejects with. */
export function failureOf(promise) {
  return promise.then(
    () => Promise.reject(new Error("It succeeded.")),
    (error) => error,
  );
}
