import {
  concat,
  dataLength,
  dataSlice,
  getAddress,
  getCreate2Address,
  Interface,
  keccak256,
  type Result,
  ZeroHash,
} from "ethers";
import { encodeCreateAccount } from "../../../../sdk/src/protocol/passkeys";
import { fromHex, toHex } from "../../crypto/hex";
import { SetupError } from "../../errors";
import type { Chain } from "../chain";
import { chainUnavailable } from "../rpc/rpc";
import { PASSKEY_ACCOUNT, PASSKEY_FACTORY } from "./artifacts";
import { WORD_BYTES } from "./hex-fields";
import { unwrap } from "./signature-probe";

const FACTORY = new Interface(PASSKEY_FACTORY.abi);
const ACCOUNT = new Interface(PASSKEY_ACCOUNT.abi);
/** ERC-1167's code around the implementation's address, and what OpenZeppelin's `Clones` deploys it and one word with. */
const CLONE = {
  creation: "0x61004d3d81600a3d39f3",
  before: "0x363d3d373d3d3d363d73",
  after: "0x5af43d82803e903d91602b57fd5bf3",
};

export interface AccountState {
  firstOwner: string;
  owners: string[];
  nonce: number;
}

/** Reads a `PasskeyFactory` and its accounts. Each read throws `chain_unavailable` if no node answers. */
export class PasskeyFactory {
  /** The code of each account, up to its first owner. Known once the factory has passed its check. */
  private clone: string | undefined;

  /** `address` is checksummed. */
  constructor(
    readonly chain: Chain,
    readonly address: string,
  ) {}

  /** Throws a `SetupError` unless both the factory and its accounts have our code. */
  async check(): Promise<string> {
    const code = await this.chain.code(this.address);
    const implementation = implementationOf(code);
    if (!implementation || !isImplementationCode(await this.chain.code(implementation))) {
      const fault = code === "0x" ? "is not there: the address has no code" : "is not a PasskeyFactory";
      const where = `${this.address} (AUTH_PASSKEY_FACTORY or the record) on chain ${this.chain.id}`;
      throw new SetupError(`The passkey factory ${where} ${fault}. Run: wallet-authenticator deploy --passkeys`);
    }
    this.clone = concat([CLONE.before, implementation, CLONE.after]);
    return this.clone;
  }

  /** As the factory's own, with no call once it has been checked. */
  async addressOf(firstOwner: string): Promise<string> {
    const creationCode = concat([CLONE.creation, this.clone ?? (await this.check()), firstOwner]);
    return getCreate2Address(this.address, ZeroHash, keccak256(creationCode));
  }

  async isAccountOf(firstOwner: string, address: string): Promise<boolean> {
    return (await this.addressOf(firstOwner)).toLowerCase() === address.toLowerCase();
  }

  /** The factory's calldata in an ERC-6492 signature, if that does nothing but deploy an account. */
  deploymentIn(signature: string): string | undefined {
    const { factory, deployment } = unwrap(signature) ?? {};
    if (factory !== this.address || deployment?.length !== encodeCreateAccount("0").length) return undefined;
    return deployment === encodeCreateAccount(dataSlice(deployment, 4)) ? deployment : undefined;
  }

  async accountsOf(owner: string): Promise<string[]> {
    return [...(await this.read(FACTORY, this.address, "accountsOf", owner))[0]];
  }

  /** Undefined if the address has no code, and false if it has another contract's. */
  async stateOf(account: string): Promise<AccountState | false | undefined> {
    const code = await this.chain.code(account);
    if (code === "0x") return undefined;
    const firstOwner = firstOwnerIn(code);
    if (!firstOwner || !(await this.isAccountOf(firstOwner, account))) return false;
    const read = (name: string): Promise<Result> => this.read(ACCOUNT, account, name);
    const [[owners], [nonce]] = await Promise.all([read("owners"), read("nonce")]);
    return { firstOwner, owners: [...owners], nonce: Number(nonce) };
  }

  private async read(abi: Interface, to: string, name: string, ...args: string[]): Promise<Result> {
    const answer = await this.chain.call({ to, data: abi.encodeFunctionData(name, args) });
    try {
      return abi.decodeFunctionResult(name, answer);
    } catch (error) {
      throw chainUnavailable(error);
    }
  }
}

/** The first owner that an account with this code would have. */
function firstOwnerIn(code: string): string | undefined {
  return dataLength(code) > WORD_BYTES ? dataSlice(code, -WORD_BYTES) : undefined;
}

/** One call to the factory that makes all of these. */
export function joinFactoryCalls(calls: string[]): string {
  return calls.length === 1 ? (calls[0] as string) : FACTORY.encodeFunctionData("multicall", [calls]);
}

export function isImplementationCode(code: string): boolean {
  const blanked = fromHex(code);
  if (code.length !== PASSKEY_ACCOUNT.runtimeCode.length) return false;
  // These are EIP712's, and hold its name, version, chain and address.
  for (const offset of Object.values(PASSKEY_ACCOUNT.immutables).flat()) blanked.fill(0, offset, offset + WORD_BYTES);
  return toHex(blanked) === PASSKEY_ACCOUNT.runtimeCode;
}

/** The `PasskeyAccount` that a factory with this code clones. Undefined if it is other code. */
export function implementationOf(code: string): string | undefined {
  const offsets = PASSKEY_FACTORY.immutables.IMPLEMENTATION;
  const [first = 0] = offsets;
  const word = fromHex(code).subarray(first, first + WORD_BYTES);
  const expected = fromHex(PASSKEY_FACTORY.runtimeCode);
  for (const offset of offsets) word.copy(expected, offset);
  return code === toHex(expected) ? getAddress(toHex(word.subarray(12))) : undefined;
}
