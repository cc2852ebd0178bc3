import type { ChainReader } from "../chain/reader";
import type { Signing } from "../progress";
import type { SignedMessage } from "../protocol";
import type { TypedData } from "../protocol/typed-data";
import type { TargetChain } from "./switch-chain";

export interface Call {
  to: string;
  data: string;
}

/** A connected account, whatever library it came from. It serves one operation, whose signal and progress it uses. */
export interface EthereumAccount {
  /** A smart account may have another after `moveTo`. */
  address: string;
  /** What the wallet signed while it connected (ERC-7846). */
  signedOnConnect?: SignedMessage;
  /** Undefined for a bare key, which is on no chain, and for a wallet that does not say. */
  chainId(): Promise<number | undefined>;
  /** Whether it is a contract on the chain that it is on, or with `orWillBe` says so. Undefined if it cannot be told. */
  isContract(orWillBe?: boolean): Promise<boolean | undefined>;
  /** Has a wallet switch chain, waiting `silenceMs` at most for a first answer. A bare key has nothing to switch. */
  moveTo(target: TargetChain, silenceMs?: number): Promise<void>;
  /** Undoes `moveTo`, if the wallet lets it. Only with `toSign` does it wait for the user, and reject if they decline. */
  moveBack(toSign?: boolean): Promise<void>;
  /** Makes sure that the account is on `target`, and gives access to that chain. */
  enter(target: TargetChain): Promise<ChainReader>;
  signMessage(text: string, about?: Omit<Signing, "step">): Promise<string>;
  signTypedData(data: TypedData, target: TargetChain): Promise<string>;
  sendTransaction(call: Call, target: TargetChain): Promise<string>;
}

export function signingTypedData({ primaryType }: TypedData): Signing {
  return { step: "signing", method: primaryType === "SignIn" ? "sign-in" : "authenticate", form: "typed-data" };
}
