import { getBytes, isHexString, Wallet } from "ethers";
import type { Rpc } from "../chain/reader";
import type { Hex } from "../protocol";
import { toQuantity } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { connectNode, type TestNode } from "./local-node";

/** The second account that Hardhat and Anvil fund. Everyone knows it. */
const DEFAULT_KEY = "0x59c6995e998f97a5a0044966f0945389dc9e86dae88c7a8412f4603b6b78690d";
const INFO = {
  uuid: "7e57ab1e-0000-4000-8000-000000000001",
  rdns: "test.wallet",
  name: "Test wallet",
  icon: "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 8 8'%3E%3Ccircle cx='4' cy='4' r='4' fill='%2316a34a'/%3E%3C/svg%3E",
};
const BRIDGE = "authenticatorTestWallet";
const PAGE_SCRIPT = `{
  const provider = {
    on() {},
    removeListener() {},
    async request({ method, params }) {
      const { result, error } = JSON.parse(await ${BRIDGE}(JSON.stringify({ method, params })));
      if (error) throw Object.assign(new Error(error.message), error);
      return result;
    },
  };
  const detail = Object.freeze({ info: ${JSON.stringify(INFO)}, provider });
  const announce = () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
  addEventListener("eip6963:requestProvider", announce);
  window.ethereum = provider;
}`;

export interface TestWalletOptions {
  /** Defaults to that of the second account that Hardhat and Anvil fund. */
  privateKey?: string;
  /** A node, for reads and transactions. Without one the wallet only signs, on whichever chain it is asked for. */
  provider?: TestNode;
}

/** An EIP-1193 provider. */
export interface TestWallet {
  readonly address: Hex;
  /** While this is true, it refuses each prompt as a user would. */
  declines: boolean;
  request(request: { method: string; params?: unknown }): Promise<unknown>;
  on(): void;
  removeListener(): void;
}

/** A page or a context of Playwright's, or a page of Puppeteer's. */
type Page = { exposeFunction(name: string, callback: (request: string) => Promise<string>): Promise<unknown> } & (
  | { addInitScript(script: string): Promise<unknown> }
  | { evaluateOnNewDocument(script: string): Promise<unknown> }
);

const walletError = (code: number, message: string): Error => Object.assign(new Error(message), { code });

/** A wallet with a fixed key, which approves whatever it is asked. Like an extension, it shows no account until then. */
export function testWallet({ privateKey = DEFAULT_KEY, provider }: TestWalletOptions = {}): TestWallet {
  if (!isHexString(privateKey, 32)) throw new AuthError("invalid_argument", "privateKey must be 0x and 64 hex digits.");
  const key = new Wallet(privateKey);
  const noNode: Rpc = (method) => Promise.reject(walletError(4200, `Give the test wallet a provider for ${method}.`));
  const rpc = provider ? connectNode(provider) : noNode;
  let connected = false;
  let chosenChain: string = toQuantity(31337);

  const chainId = async (): Promise<string> => (provider ? rpc("eth_chainId") : chosenChain);
  const accounts = (): string[] => (connected ? [key.address] : []);
  const permissions = (): object[] => accounts().map(() => ({ parentCapability: "eth_accounts" }));

  async function answer(method: string, params: unknown[]): Promise<unknown> {
    const connects = method === "eth_requestAccounts" || method === "wallet_requestPermissions";
    const prompts =
      (connects && !connected) || /^(personal_sign|eth_signTypedData_v4|eth_sendTransaction)$/.test(method);
    if (prompts && wallet.declines) throw walletError(4001, "User rejected the request.");
    connected ||= connects;
    const [first, second] = params;
    switch (method) {
      case "eth_requestAccounts":
      case "eth_accounts":
        return accounts();
      case "wallet_requestPermissions":
      case "wallet_getPermissions":
        return permissions();
      case "wallet_revokePermissions":
        connected = false;
        return null;
      case "eth_chainId":
        return chainId();
      case "wallet_switchEthereumChain":
        chosenChain = (first as { chainId: string }).chainId;
        if (Number(chosenChain) === Number(await chainId())) return null;
        throw walletError(4902, "The test wallet's node is on another chain.");
      case "personal_sign":
        return key.signMessage(isHexString(first) ? getBytes(first) : String(first));
      case "eth_signTypedData_v4": {
        const { domain, types, message } = typeof second === "string" ? JSON.parse(second) : second;
        const { EIP712Domain: _implied, ...own } = types;
        return key.signTypedData(domain, own, message);
      }
      case "eth_sendTransaction":
        return sendTransaction(first as Transaction);
      default:
        if (method.startsWith("wallet_")) throw walletError(4200, `The test wallet has no ${method}.`);
        return rpc(method, params);
    }
  }

  type Transaction = Partial<Record<"to" | "data" | "value" | "gas", string>>;
  async function sendTransaction({ to, data, value, gas }: Transaction): Promise<string> {
    const gasLimit = gas ?? (await rpc<string>("eth_estimateGas", [{ from: key.address, to, data, value }]));
    const nonce = Number(await rpc("eth_getTransactionCount", [key.address, "pending"]));
    const gasPrice = await rpc<string>("eth_gasPrice");
    const raw = await key.signTransaction({ to, data, value, gasLimit, gasPrice, nonce, chainId: await chainId() });
    return rpc("eth_sendRawTransaction", [raw]);
  }

  const wallet: TestWallet = {
    address: key.address as Hex,
    declines: false,
    request: ({ method, params = [] }) => answer(method, Array.isArray(params) ? params : [params]),
    on() {},
    removeListener() {},
  };
  return wallet;
}

/**
 * Announces a `testWallet`, named "Test wallet", in each document that opens from now on. The key stays in the test.
 *
 * @example
 * const wallet = await installTestWallet(page);
 * await page.goto("http://localhost:5173");
 */
export async function installTestWallet(page: Page, options?: TestWalletOptions): Promise<TestWallet> {
  const wallet = testWallet(options);
  // An error would lose its code on the way into the page.
  await page.exposeFunction(BRIDGE, (request) =>
    wallet.request(JSON.parse(request)).then(
      (result) => JSON.stringify({ result }),
      ({ code, message, data }) => JSON.stringify({ error: { code, message, data } }),
    ),
  );
  await ("addInitScript" in page ? page.addInitScript(PAGE_SCRIPT) : page.evaluateOnNewDocument(PAGE_SCRIPT));
  return wallet;
}
