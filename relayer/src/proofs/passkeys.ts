// The account's contract checks an assertion's key, challenge and flags. Where it was made is checked here.
import { AbiCoder, dataLength, dataSlice, keccak256, sha256, toUtf8Bytes, toUtf8String } from "ethers";
import { ERC6492_SUFFIX, relyingPartyOf } from "../../../sdk/src/protocol/passkeys";
import type { BlockTag, Chain } from "../chain/chain";
import type { PasskeyFactory } from "../chain/contracts/passkey-factory";
import { unwrap } from "../chain/contracts/signature-probe";
import { RelayerError } from "../errors";
import type { Db } from "../store/schema";
import { type Clock, MINUTE } from "../support/clock";

const KEY_SIGNATURE_BYTES = 65;
const PUBLIC_KEY_BYTES = 64;
/** A browser's takes about 500. */
const MAX_ASSERTION_BYTES = 2048;
/** How far behind the node that told of a removal another may be. */
const NODE_LAG_MS = 5 * MINUTE;
const ASSERTION = ["bytes32", "bytes32", "uint256", "uint256", "bytes", "bytes"];

const coder = AbiCoder.defaultAbiCoder();

export interface OwnerSignature {
  /** Without its ERC-6492 wrapper, once the account needs none. */
  signature: string;
  /** An ordinary wallet signed. It saw the text only as bytes inside typed data, so it checked no site. */
  blind: boolean;
}

function refused(message: string): RelayerError {
  return new RelayerError("invalid_signature", message);
}

/** The id of the passkey whose signature this would be. Undefined for an ordinary wallet's. */
export function passkeyOf(signature: string): string | undefined {
  return dataLength(signature) > KEY_SIGNATURE_BYTES ? keccak256(dataSlice(signature, 0, PUBLIC_KEY_BYTES)) : undefined;
}

export class Passkeys {
  constructor(
    private readonly context: { db: Db; clock: Clock },
    readonly factory: PasskeyFactory,
    private readonly domain: string | undefined,
  ) {}

  /** Throws unless a signature that one of the factory's accounts has accepted on `chain` will do for `origin`. */
  async review(address: string, signature: string, chain: Chain, origin?: string): Promise<OwnerSignature> {
    const { factory } = this;
    const home = factory.chain;
    // On another chain the account still has the first owner that it may have removed here.
    if (chain !== home) throw refused(`A passkey account signs in only on chain ${home.id}.`);
    if (origin === undefined) throw refused("A passkey account signs in only by sign-in, authenticate or siwe.");
    if (signature.endsWith(ERC6492_SUFFIX) && !factory.deploymentIn(signature)) {
      throw refused("A passkey account's ERC-6492 wrapper must call the factory's createAccount.");
    }
    const inner = unwrap(signature)?.signature ?? signature;
    this.requireSite(inner, origin);
    const needsWrapper = inner !== signature && (await home.code(address)) === "0x";
    return { signature: needsWrapper ? signature : inner, blind: !passkeyOf(inner) };
  }

  /** Where to read an account's owners. Soon after a removal it is a number, which a node that is behind refuses. */
  async blockFor(address: string): Promise<BlockTag> {
    const { db, clock } = this.context;
    const removal = await db
      .selectFrom("revocations")
      .select("block_number")
      .where("address", "=", address.toLowerCase())
      .where("created_at", ">", clock.now() - NODE_LAG_MS)
      .orderBy("block_number", "desc")
      .executeTakeFirst();
    return removal ? Math.max(removal.block_number, (await this.factory.chain.head.get(0)).number) : "latest";
  }

  /** Throws if an owner's signature is a passkey's that was made for another origin or relying party. */
  requireSite(signature: string, origin: string): void {
    if (!passkeyOf(signature)) return;
    const site = siteOf(dataSlice(signature, PUBLIC_KEY_BYTES));
    if (!site) throw refused(`A passkey's assertion must be plainly encoded, in at most ${MAX_ASSERTION_BYTES} bytes.`);
    if (site.origin !== origin) throw refused(`The passkey was used on another page than ${origin}.`);
    const relyingParty = relyingPartyOf(origin, this.domain);
    if (site.relyingPartyHash !== sha256(toUtf8Bytes(relyingParty))) {
      throw refused(`The passkey is for another domain than ${relyingParty}.`);
    }
  }
}

function siteOf(assertion: string): { origin: unknown; relyingPartyHash: string } | undefined {
  if (dataLength(assertion) > MAX_ASSERTION_BYTES) return undefined;
  try {
    const fields = coder.decode(ASSERTION, assertion);
    // Only in its one plain encoding is the contract sure to have read the same fields.
    if (coder.encode(ASSERTION, fields) !== assertion) return undefined;
    return { origin: JSON.parse(toUtf8String(fields[5])).origin, relyingPartyHash: dataSlice(fields[4], 0, 32) };
  } catch {
    return undefined;
  }
}
