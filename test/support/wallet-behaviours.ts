// How wallets behave in the field, and what signing in must make of each. The SDK's, the React kit's and the pages'
// tests all run this table. Each wallet lives in Node, and `installWallet` puts it into a page.
import { setTimeout as delay } from "node:timers/promises";
import { expect } from "chai";
import { getAddress, Signature } from "ethers";
import {
  alter,
  batchesOn,
  fails,
  fronting,
  keyOn,
  SWITCH,
  safeApp,
  silent,
  TEXT,
  TYPED,
  withWalletConnect,
} from "./wallet-behaviours/mocks";
import { keyWallet, simpleWallet, undeployedWallet } from "./wallets";

const SIGNING = [TEXT, TYPED, "wallet_connect"];
const SOME_CODE = "0x6080";

const away = (methods, options) => (relayer) => alter(keyOn(relayer, 1, options), methods);
const home = (methods, options) => (relayer) => alter(keyOn(relayer, undefined, options), methods);
const declining = (refusal) => (relayer) => {
  const wallet = keyOn(relayer, 1);
  const refuse = (method) => () => wallet.prompts.push(method) && refusal();
  return alter(wallet, { [TEXT]: refuse(TEXT), [TYPED]: refuse(TYPED) });
};

/** A smart account that is found on chain 1. `onChain1` says how it differs there. */
const smartAccount = (make, onChain1, methods) => async (relayer) => {
  const account = await make(await relayer.node.fundedWallet());
  const wallet = fronting(keyOn(relayer, 1), (chainId) => (chainId === 1 ? { ...account, ...onChain1 } : account));
  return Object.assign(alter(wallet, methods?.(relayer) ?? {}), { signsInAs: getAddress(account.address) });
};

/**
 * `signatures` is the most prompts to sign that the user may see (one, unless it says otherwise), and `error` the code
 * with which signing in fails.
 */
const TABLE = [
  { name: "has yet to connect", create: home({}, { connected: false }) },
  { name: "is on another chain", create: away({}) },
  { name: "cannot switch chain (-32601)", create: away({ [SWITCH]: fails(-32601, "Method not found") }) },
  { name: "cannot switch chain (4200)", create: away({ [SWITCH]: fails(4200, "Unsupported method") }) },
  { name: "does not know the chain, in its own words", create: away({ [SWITCH]: fails(-32603, "No such network") }) },
  { name: "does not know the chain, with a user's code", create: away({ [SWITCH]: fails(4001, "Unsupported chain") }) },
  { name: "never answers a request to switch", create: away({ [SWITCH]: silent }) },
  { name: "says that it has switched, and has not", create: away({ [SWITCH]: () => null }) },
  { name: "does not say which chain it is on", create: away({ eth_chainId: fails(4200, "Unsupported method") }) },
  { name: "switches and never says so", create: away({ [SWITCH]: (_, usual) => usual().then(silent) }) },
  { name: "has no typed data", create: away({ [TYPED]: fails(-32601, "Method not found") }) },
  // The code and words of WalletConnect's UNSUPPORTED_METHODS, in packages/utils/src/errors.ts.
  { name: "has no typed data, over WalletConnect", create: home({ [TYPED]: fails(5101, "Unsupported methods.") }) },
  { name: "has nothing but typed data", create: away({ [TEXT]: fails(4200, "Unsupported method") }) },
  { name: "has no eth_requestAccounts", create: home({ eth_requestAccounts: fails(undefined, "not implemented") }) },
  {
    name: "throws on eth_accounts until it is connected",
    create(relayer) {
      const wallet = keyOn(relayer, undefined, { connected: false });
      return alter(wallet, {
        eth_accounts: (_, usual) => (wallet.connected ? usual() : fails(4100, "Unauthorized")()),
      });
    },
  },
  {
    name: "ignores methods that it does not know",
    create: home({ wallet_getCapabilities: silent, wallet_connect: silent }, { connected: false }),
  },
  {
    name: "says that it rejects methods that it does not know",
    create: home(
      {
        wallet_getCapabilities: fails(-32603, "Request rejected: wallet_getCapabilities"),
        wallet_connect: fails(-32603, "Request rejected: wallet_connect"),
      },
      { connected: false },
    ),
  },
  { name: "gives its chain as eip155:ID", create: away({ eth_chainId: (_, usual) => usual().then(toCaip2) }) },
  { name: "gives its chain as a number", create: away({ eth_chainId: (_, usual) => usual().then(Number) }) },
  {
    name: "repeats its address as a bare string",
    create(relayer) {
      const wallet = keyOn(relayer);
      const repeat = () => wallet.emit("accountsChanged", wallet.address);
      return alter(wallet, { eth_accounts: (_, usual) => usual().finally(repeat) });
    },
  },
  {
    name: "signs with a v of 0 or 1, as a Ledger does",
    create: away({}, { encodeSignature: (hex) => `${hex.slice(0, -2)}0${Signature.from(hex).yParity}` }),
  },
  { name: "leaves the 0x off its signatures", create: home({}, { encodeSignature: (hex) => hex.slice(2) }) },
  { name: "has wallet_connect", create: (relayer) => withWalletConnect(keyOn(relayer, 1, { connected: false })) },
  {
    name: "has wallet_connect, but does not sign in with it",
    signatures: 2,
    create: (relayer) => withWalletConnect(keyOn(relayer, 1, { connected: false }), () => undefined),
  },
  { name: "is a smart account on another chain", create: smartAccount(simpleWallet, { code: SOME_CODE }) },
  {
    name: "is a smart account whose address changes with the chain",
    create: smartAccount(simpleWallet, { ...keyWallet(), code: SOME_CODE }),
  },
  {
    name: "is a smart account that is yet to be deployed, and says that it batches calls",
    create: smartAccount(undeployedWallet, { code: "0x" }, ({ chainId }) => ({
      wallet_getCapabilities: batchesOn(1, chainId),
    })),
  },
  {
    name: "is a smart account that shows it only by its signature",
    signatures: 2,
    create: smartAccount(undeployedWallet, { code: "0x" }),
  },
  { name: "is a Safe whose owners approve later", create: (relayer) => safeApp(relayer, () => delay(300)) },
  {
    name: "is a contract that exists only on a chain that the relayer has no node for",
    error: "invalid_signature",
    create(relayer) {
      const account = { address: keyWallet().address, signDigest: keyWallet().signDigest, code: SOME_CODE };
      return alter(
        fronting(keyOn(relayer, 1), () => account),
        { [SWITCH]: fails(4200, "Unsupported method") },
      );
    },
  },
  { name: "is declined", error: "user_rejected", create: declining(fails(4001, "User rejected the request.")) },
  { name: "answers null when its prompt is closed", error: "wallet_error", create: declining(() => null) },
  { name: "is declined over WalletConnect", error: "user_rejected", create: declining(fails(5000, "Rejected.")) },
  {
    name: "is declined, with no code",
    error: "user_rejected",
    create: declining(fails(undefined, "Transaction was rejected")),
  },
  {
    name: "has wallet_connect, and is declined",
    error: "user_rejected",
    create: (relayer) =>
      Object.assign(withWalletConnect(keyOn(relayer, 1, { connected: false })), { approve: () => false }),
  },
];

function toCaip2(chainId) {
  return `eip155:${Number(chainId)}`;
}

/** `create(relayer)` gives an EIP-1193 provider. */
export const WALLET_BEHAVIOURS = TABLE.map((behaviour) => ({
  ...behaviour,
  async create(relayer) {
    const wallet = await behaviour.create(relayer);
    return Object.assign(wallet, { foundOn: wallet.chainId });
  },
}));

/** Asserts who was signed in, how often the user was asked, and that the wallet is back where it was found. */
export async function checkBehaviour({ error, signatures = 1 }, wallet, signedInAddress) {
  expect(signedInAddress ?? undefined, "the address").to.equal(
    error ? undefined : (wallet.signsInAs ?? wallet.address),
  );
  const asked = wallet.prompts.filter((method) => SIGNING.includes(method));
  expect(asked.length, `prompts: ${wallet.prompts}`).to.be.within(1, signatures);
  // A page may show the session while the wallet is on its way back.
  for (let look = 0; look < 100 && wallet.chainId !== wallet.foundOn; look++) await delay(50);
  expect(wallet.chainId, "the wallet's chain").to.equal(wallet.foundOn);
}
