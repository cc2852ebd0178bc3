// better-auth with its SIWE plugin, on Node's own server. docs/how-it-works/performance.md says what differs from its defaults.
import { randomBytes } from "node:crypto";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { toNodeHandler } from "better-auth/node";
import { siwe } from "better-auth/plugins";
import Database from "better-sqlite3";
import { require as requireTypeScript } from "tsx/cjs/api";
import { verifyMessage } from "viem";
import { listen } from "./listen.mjs";

const { APP_ORIGIN, DATABASE, PORT, VERIFIER } = process.env;

/** The relayer's own check of a key's signature. */
function nativeVerifier() {
  const { personalDigest, signedByKey } = requireTypeScript(
    "../../../relayer/src/proofs/evm-signatures.ts",
    import.meta.url,
  );
  return async ({ address, message, signature }) => {
    const signed = { address, digest: personalDigest(message), signature: Buffer.from(signature.slice(2), "hex") };
    return signedByKey(signed) !== undefined;
  };
}

const database = new Database(DATABASE);
// As the relayer has it.
database.exec("pragma journal_mode = wal; pragma synchronous = full; pragma cache_size = -32000");
database.exec("pragma wal_autocheckpoint = 8000");

const options = {
  database,
  baseURL: `http://127.0.0.1:${PORT}`,
  secret: randomBytes(32).toString("hex"),
  trustedOrigins: [APP_ORIGIN],
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
  plugins: [
    siwe({
      domain: new URL(APP_ORIGIN).host,
      getNonce: async () => randomBytes(16).toString("hex"),
      verifyMessage: VERIFIER === "native" ? nativeVerifier() : verifyMessage,
    }),
  ],
};
await (await getMigrations(options)).runMigrations();
// Its schema lacks this one, and each login would read the whole table.
database.exec("create index wallets_by_address on walletAddress (address)");

listen(toNodeHandler(betterAuth(options)));
