import { type Command, Option } from "commander";
import { Wallet } from "ethers";
import type { Progress } from "../../../../sdk/src";
import { createAuthClient, type EthereumMethod } from "../../../../sdk/src";
import { isAuthError } from "../../../../sdk/src/protocol/errors";
import { verifyAccessToken } from "../../../../sdk/src/server";
import { baseUrl, origin, privateKey } from "../../settings/parsers";
import { readSomeSettings } from "../../settings/read";
import { readTextFile } from "../../support/text-file";
import { addCommand, type CommonOptions, parsedBy } from "../command";
import { loadEnvironment } from "../environment";
import { note, print } from "../output";

type LoginOptions = CommonOptions & { url?: string; origin?: string; method?: EthereumMethod; keyFile?: string };

const PATIENCE_MS = 10 * 60_000;

export function addLogin(program: Command): void {
  addCommand(program, {
    name: "login",
    summary: "sign in from the terminal, and show each step",
    examples: ["login", "login --method siwe --json", "login --url https://auth.example.com --key-file wallet.key"],
  })
    .option("--url <url>", "the relayer (default: http://localhost:PORT)", parsedBy(baseUrl))
    .option("--origin <origin>", "the app to sign in to (default: the relayer's own origin)", parsedBy(origin))
    .addOption(
      new Option("--method <method>", "by default, the first that is on").choices(["sign-in", "siwe", "authenticate"]),
    )
    .option("--key-file <file>", "a file that holds the private key (default: a new throw-away key)")
    .action(login);
}

async function login(options: LoginOptions): Promise<void> {
  const relayerUrl = options.url ?? `http://localhost:${readSomeSettings(loadEnvironment(options), ["port"]).port}`;
  const wallet = options.keyFile === undefined ? Wallet.createRandom() : readWallet(options.keyFile);
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const step = (label: string, text: string): void => {
    const line = `${label.padEnd(14)}${text}`;
    if (options.json) note(line);
    else print(options, undefined, line);
  };

  const config = await createAuthClient({ relayerUrl })
    .getConfig({ signal })
    .catch((error: Error) => {
      if (!isAuthError(error, "network_error")) throw error;
      throw new Error(
        `No relayer answers at ${relayerUrl}. Start one with \`wallet-authenticator dev\`, or give --url.`,
      );
    });
  const audience = options.origin ?? new URL(config.issuer).origin;
  const auth = createAuthClient({ relayerUrl, origin: audience });
  step("Relayer", relayerUrl);
  if (config.contract) step("Contract", `${config.contract} on chain ${config.chainId}`);
  step("Wallet", `${wallet.address}${options.keyFile === undefined ? " (a throw-away key)" : ""}`);

  /** Null with no contract, or while the node is down. `siwe` needs neither. */
  async function showNonce(label: string): Promise<string | null> {
    try {
      const nonce = `${await auth.getNonce(wallet.address, { signal })}`;
      step(label, nonce);
      return nonce;
    } catch (error) {
      if (!config.contract || isAuthError(error, "chain_unavailable")) return null;
      throw error;
    }
  }

  const nonceBefore = await showNonce("Nonce before");
  let previous = "";
  const onProgress = (progress: Progress): void => {
    const line = describe(progress, audience);
    if (line && line.join() !== previous) step(...line);
    previous = line?.join() ?? previous;
  };
  const session = await auth.connect(wallet, { method: options.method, onProgress, signal });
  step("Signed in", `as user ${session.user.id}`);
  if (session.txHash) step("Transaction", session.txHash);
  const nonceAfter = await showNonce("Nonce after");

  const jwksUrl = `${relayerUrl}/.well-known/jwks.json`;
  const claims = await verifyAccessToken(session.accessToken, { issuer: config.issuer, audience, jwksUrl });
  step("Verified", `the token against the JWKS: method ${claims.method}, audience ${audience}`);

  const { accessToken, refreshToken, user, txHash } = session;
  const next = `\nTry the token:\n  curl -H "Authorization: Bearer ${accessToken}" ${relayerUrl}/v1/me`;
  print(options, { accessToken, refreshToken, user, txHash, nonceBefore, nonceAfter }, next);
}

function describe(progress: Progress, audience: string): [label: string, text: string] | undefined {
  if (progress.step === "signing") return ["Signing", `to sign in to ${audience}`];
  if (progress.step === "submitting") return ["Submitting", "the signature to the relayer"];
  if (progress.step === "confirming") return ["Waiting", `for ${progress.txHash ?? "the chain"}`];
  return undefined;
}

function readWallet(path: string): Wallet {
  try {
    return new Wallet(privateKey(readTextFile(path).trim()));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new Error(code ? `The key file cannot be read (${code}).` : `The text of the key file ${message}.`);
  }
}
