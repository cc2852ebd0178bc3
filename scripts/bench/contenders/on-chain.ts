// A sign-in through a contract, from asking for the nonce to the session. Each wallet signs in once, with nonce 0.
import { randomBytes } from "node:crypto";
import { decodeNonces, encodeGetNonces } from "../../../relayer/src/chain/contracts/batch-codec";
import { fromHex, toHex } from "../../../relayer/src/crypto/hex";
import { keccak256 } from "../../../relayer/src/crypto/keccak";
import { Digests } from "../../../relayer/src/proofs/digests";
import type { NonceResponse, SessionResponse } from "../../../sdk/src/protocol";
import { hashMessage } from "../../../sdk/src/protocol/encoding";
import { textOfDigest } from "../../../sdk/src/protocol/sign-in-text";
import { APP_ORIGIN, bodyOf, type Connection } from "../connection";
import type { Contender, Pass } from "../load";
import { peer } from "../peers";
import { fundedKey, type Relayer, type Stage, totalsOf } from "../stage";
import { readDouble, type TestNode, until } from "../support";
import { sign, type Wallet } from "../wallets";
import { auditSessions, auditTokens, check, portsOf } from "./audits";

const NONCES_PER_CALL = 2000;

async function signIn(connection: Connection, address: string, path: string, body: object): Promise<Pass> {
  const { nonce } = bodyOf<NonceResponse>(await connection.get(`/v1/nonce/${address}`));
  check(nonce === "0", "the nonce is the one that was signed");
  return { address, token: bodyOf<SessionResponse>(await connection.post(path, body)).accessToken };
}

/** Makes the bodies of `POST /v1/sign-in`, as text. */
export function signInBodies({ node, contract }: Relayer): (wallet: Wallet, key?: Wallet) => object {
  const digests = new Digests({ chainId: node.chainId, contract });
  return (wallet, key) => {
    const [verifier, issuedAt] = [randomBytes(32), Math.floor(Date.now() / 1000)];
    const fields = { user: wallet.address, nonce: 0, origin: APP_ORIGIN, deadline: issuedAt + 600 };
    const digest = toHex(digests.signIn({ ...fields, address: wallet.address, challenge: toHex(keccak256(verifier)) }));
    const endSignature = key && sign(key, digests.endSessionKey(wallet.address, APP_ORIGIN));
    const sessionKey = key && { address: key.address, expiresAt: issuedAt + 86_400, endSignature };
    const terms = { chainId: node.chainId, issuedAt, sessionKey };
    const signature = sign(wallet, fromHex(hashMessage(textOfDigest({ ...fields, digest }, terms))));
    return { ...fields, ...terms, form: "text", verifier: toHex(verifier), signature };
  };
}

/** A node that keeps no old states fails a read that a new block overtakes. */
export async function callLatest(node: TestNode, call: object): Promise<string> {
  return (await until(() => node.rpc("eth_call", call, "latest"), "a read", 10_000)) as string;
}

/** Whether the contract has counted each of these sign-ins. */
export async function haveLanded({ node, contract }: Relayer, passes: Pass[]): Promise<boolean> {
  for (const addresses = passes.map(({ address }) => address); addresses.length > 0; ) {
    const call = { to: contract, data: encodeGetNonces(addresses.splice(0, NONCES_PER_CALL)) };
    if (decodeNonces(await callLatest(node, call)).some((nonce) => nonce !== 1n)) return false;
  }
  return true;
}

export function ourOnChain(...relayers: [Relayer, ...Relayer[]]): Contender {
  const bodyFor = signInBodies(relayers[0]);
  return {
    ports: portsOf(relayers),
    prepare(wallet) {
      const body = bodyFor(wallet);
      return (connection) => signIn(connection, wallet.address, "/v1/sign-in", body);
    },
    async audit(passes) {
      check(await haveLanded(relayers[0], passes), "each nonce has risen on chain");
      await auditSessions(relayers, passes);
    },
    totals: () => totalsOf(relayers),
  };
}

async function deployPlain(node: TestNode): Promise<string> {
  const [from] = await node.rpc<string[]>("eth_accounts");
  const hash = await node.rpc("eth_sendTransaction", { from, data: readDouble("PlainAuthenticator").bytecode });
  const receipt = await until(() => node.rpc("eth_getTransactionReceipt", hash), "the deployment", 10_000);
  return (receipt as { contractAddress: string }).contractAddress;
}

export async function plainRelayer(stage: Stage, node: TestNode, style: "usual" | "tuned"): Promise<Contender> {
  const contract = await deployPlain(node);
  const env = { RPC_URL: node.url, CONTRACT: contract, KEY: await fundedKey(node), APP_ORIGIN, STYLE: style };
  const server = await stage.server(peer("plain-relayer.mjs"), env);
  const digests = new Digests({ chainId: node.chainId, contract });
  return {
    ports: [server.port],
    prepare(wallet) {
      const body = { user: wallet.address, signature: sign(wallet, digests.authenticate(wallet.address, 0)) };
      return (connection) => signIn(connection, wallet.address, "/v1/authenticate", body);
    },
    audit: (passes) => auditTokens(server, passes),
    totals: () => totalsOf([server]),
  };
}
