// The usual relayer: ethers verifies, sends one transaction for each sign-in or call without waiting for the
// one before, and waits for its receipt. It stores nothing, estimates no gas and logs nothing.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Contract, JsonRpcProvider, Transaction, verifyTypedData, Wallet } from "ethers";
import express from "express";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { listen } from "./listen.mjs";

const { APP_ORIGIN, CONTRACT, KEY, RPC_URL, STYLE } = process.env;
const POLL_MS = 150;
const GAS_LIMIT = 80_000;
const CALL_GAS_LIMIT = 200_000;
const ABI = [
  "function getNonce(address) view returns (uint256)",
  "function authenticate(address, bytes)",
  "function nonces(address) view returns (uint256)",
  "function execute((address from, address to, uint256 value, uint256 gas, uint48 deadline, bytes data, bytes signature))",
];
const CALL_TYPES = {
  ForwardRequest: [
    "address from",
    "address to",
    "uint256 value",
    "uint256 gas",
    "uint256 nonce",
    "uint48 deadline",
    "bytes data",
  ].map((field) => ({ type: field.split(" ")[0], name: field.split(" ")[1] })),
};
const TYPES = {
  Authenticate: [
    { name: "user", type: "address" },
    { name: "nonce", type: "uint256" },
  ],
};

const totals = { auth_rpc_calls_total: 0, auth_gas_used_total: 0 };

class CountingProvider extends JsonRpcProvider {
  send(method, params) {
    totals.auth_rpc_calls_total++;
    return super.send(method, params);
  }
}

const provider = new CountingProvider(RPC_URL, undefined, { staticNetwork: true, pollingInterval: POLL_MS });
const wallet = new Wallet(KEY, provider);
const contract = new Contract(CONTRACT, ABI, wallet);
const { chainId } = await provider.getNetwork();
const domain = { name: "Authenticator", version: "1", chainId, verifyingContract: CONTRACT };
const { privateKey, publicKey } = await generateKeyPair("ES256");
let accountNonce = await provider.getTransactionCount(wallet.address);

/** A node that keeps no old states fails a read that a new block overtakes. */
function nonceOf(user, name = "getNonce", tries = 10) {
  return contract[name](user).catch((error) => (tries > 1 ? nonceOf(user, name, tries - 1) : Promise.reject(error)));
}

/** As ethers' documentation has it, but for a nonce of its own, without which concurrent sends would collide. */
async function submitByContract(user, signature) {
  const sent = await contract.authenticate(user, signature, { nonce: accountNonce++, gasLimit: GAS_LIMIT });
  return sent.wait();
}

/** Beneath `Contract` and `wait()`, which cost more calls and more signature recoveries. */
async function sendByHand(name, args, gasLimit) {
  const { maxFeePerGas, maxPriorityFeePerGas } = await provider.getFeeData();
  const data = contract.interface.encodeFunctionData(name, args);
  const fields = { chainId, to: CONTRACT, data, gasLimit, maxFeePerGas, maxPriorityFeePerGas };
  const transaction = Transaction.from({ ...fields, nonce: accountNonce++ });
  transaction.signature = wallet.signingKey.sign(transaction.unsignedHash);
  const hash = await provider.send("eth_sendRawTransaction", [transaction.serialized]);
  for (; ; await sleep(POLL_MS)) {
    const receipt = await provider.send("eth_getTransactionReceipt", [hash]);
    if (receipt) return receipt;
  }
}

const submitByHand = (...args) => sendByHand("authenticate", args, GAS_LIMIT);
const submit = STYLE === "tuned" ? submitByHand : submitByContract;
const app = express().use(express.json());

app.get("/.well-known/jwks.json", async (_request, response) => response.json({ keys: [await exportJWK(publicKey)] }));

app.get("/v1/nonce/:address", async ({ params }, response) =>
  response.json({ nonce: `${await nonceOf(params.address)}` }),
);

app.post("/v1/authenticate", async ({ body: { user, signature } }, response) => {
  const nonce = await nonceOf(user);
  if (verifyTypedData(domain, TYPES, { user, nonce }, signature) !== user) return response.sendStatus(401);
  const receipt = await submit(user, signature);
  totals.auth_gas_used_total += Number(receipt.gasUsed);
  if (Number(receipt.status) !== 1) return response.sendStatus(409);
  const token = new SignJWT({ address: user, sid: randomUUID(), aud: APP_ORIGIN }).setExpirationTime("15m");
  response.json({ accessToken: await token.setProtectedHeader({ alg: "ES256" }).sign(privateKey) });
});

// For these two, CONTRACT is a SessionKeyForwarder. A real server would take the key from the user's session.
app.get("/calls/nonce/:address", async ({ params }, response) =>
  response.json({ nonce: `${await nonceOf(params.address, "nonces")}` }),
);

app.post("/calls", async ({ body }, response) => {
  const signer = verifyTypedData({ ...domain, name: "SessionKeyForwarder" }, CALL_TYPES, body, body.signature);
  if (signer !== body.key) return response.sendStatus(401);
  const receipt = await sendByHand("execute", [body], CALL_GAS_LIMIT);
  totals.auth_gas_used_total += Number(receipt.gasUsed);
  response.status(Number(receipt.status) === 1 ? 200 : 409).json({});
});

app.use((error, _request, response, _next) => response.status(500).json({ error: error.message }));

listen(app, totals);
