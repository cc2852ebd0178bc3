import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { expect } from "chai";
import { CONTRACTS } from "../../relayer/src/chain/contracts/artifacts";
import { type AuthError, type AuthErrorCode, createAuthClient, isAuthError } from "../../sdk/src";
import { verifyAccessToken } from "../../sdk/src/server/verify-access-token";
import { transact } from "../support/doubles";
import { TestWallet } from "../support/eip1193-wallet";
import { sharedNode } from "../support/nodes";
import { APP_ORIGIN, type startRelayer } from "../support/relayer";

export type Relayer = Awaited<ReturnType<typeof startRelayer>>;

/** Asserts that `work` fails with an AuthError of that code, and returns it. */
export async function failsWith(code: AuthErrorCode, work: Promise<unknown>): Promise<AuthError> {
  const error = await work.then(
    () => expect.fail(`Expected ${code}, but it succeeded.`),
    (failure) => failure,
  );
  if (!isAuthError(error)) throw error;
  expect(error.code, error.message).to.equal(code);
  return error;
}

export interface Served {
  url: string;
  close(): void;
}

export async function serve(listener: RequestListener): Promise<Served> {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}

/** Leaves the wallet's next prompt for `method` open. Resolves, once it is, with the function that answers it. */
export function holdPrompt(wallet, method: string): Promise<(approved: boolean) => void> {
  return new Promise((opened) => {
    wallet.approve = (asked) => {
      if (asked !== method) return true;
      wallet.approve = () => true;
      return new Promise((answer) => opened(answer));
    };
  });
}

/** A test wallet on the relayer's chain. */
export function walletOn({ chainId, node }, options = {}): TestWallet {
  return new TestWallet({ chainId, chains: { [chainId]: node.url }, connected: true, ...options });
}

/** A client of the relayer, and the paths that it has asked for. `through` stands between the two. */
export function clientOf(relayer, { through = fetch, ...options } = {}) {
  const paths: string[] = [];
  const send = (input, init) => {
    paths.push(new URL(input.url ?? input).pathname);
    return through(input, init);
  };
  return { paths, auth: createAuthClient({ relayerUrl: relayer.url, origin: APP_ORIGIN, fetch: send, ...options }) };
}

/** A new contract of the first version, on the shared node. */
export async function deployVersion1(): Promise<string> {
  const funder = await (await sharedNode()).fundedWallet();
  return (await transact(funder, { data: CONTRACTS[1].creationCode })).contractAddress;
}

/** What the session's token says, once its signature has been checked. */
export function claimsOf(relayer, { accessToken }, audience = APP_ORIGIN) {
  return verifyAccessToken(accessToken, { issuer: relayer.url, audience });
}
