import type { RelayerConfig } from "../protocol";
import { isAuthError } from "../protocol/errors";
import type { EthereumAccount } from "../wallets/account";
import { failedWithoutPrompt } from "../wallets/ask";
import { wrongChain } from "../wallets/switch-chain";
import { isSponsorshipRefusal } from "./on-chain";
import type { Proof } from "./options";

/** How long a wallet may ignore a request to switch chain while another proof is left to try. */
const SILENCE_MS = 20_000;
/** Longer, because a smart account that signs in on another chain is another user. */
const CONTRACT_SILENCE_MS = 60_000;

/** Called with the signature of a text before it is submitted. It throws if the text has to be signed again. */
export type OnSigned = (signature: string) => Promise<void>;

export interface Choice {
  account: EthereumAccount;
  config: RelayerConfig;
  proofs: Proof[];
  payer?: "relayer" | "user";
  /** If the relayer will not pay either, it goes on to a proof that is free. */
  cannotPay?: boolean;
}

export function isKeySignature(signature: string): boolean {
  return signature.length === 130 || signature.length === 132;
}

/**
 * Tries proofs in order until one gives an answer, and goes on only after a failure that was not the user's choice.
 *
 * A key signs text on any chain. Typed data needs the relayer's chain, here called home. So does a smart account,
 * which is one identity for each chain: it stays where it is only if it cannot move, or does not exist at home.
 */
export async function firstProof<Answer>(
  { account, config, proofs, payer, cannotPay }: Choice,
  prove: (proof: Proof, onSigned: OnSigned) => Promise<Answer>,
): Promise<Answer> {
  const isAway = async (): Promise<boolean> =>
    Boolean(config.contract) && ((await account.chainId()) ?? config.chainId) !== config.chainId;
  const beganAway = await isAway();
  const signAgain = Symbol();
  let away = beganAway;
  let contract = away && Boolean(await account.isContract(true));
  let cannotMove: unknown;
  let left = proofs;

  async function goHome(): Promise<void> {
    if (cannotMove) return;
    try {
      const silenceMs = contract ? CONTRACT_SILENCE_MS : SILENCE_MS;
      await account.moveTo(config, left.includes("siwe") ? silenceMs : undefined);
      away &&= await isAway();
    } catch (error) {
      if (!failedWithoutPrompt(error)) throw error;
      cannotMove = error;
      await account.moveBack();
    }
  }

  /** For an account that turns out to be a contract once it has signed. True if that signature is now of no use. */
  async function rehome(proof: Proof): Promise<boolean> {
    if (!away || contract || (proof !== "text" && proof !== "siwe")) return false;
    contract = true;
    await goHome();
    return !away || proof === "text";
  }

  async function attempt(proof: Proof): Promise<Answer> {
    const needsHome = proof !== "siwe" && (proof !== "text" || payer === "user");
    if (needsHome || (away && contract)) await goHome();
    if (needsHome && cannotMove) throw cannotMove;
    if (proof === "text" && away && contract) throw cannotMove ?? wrongChain(config);
    return prove(proof, async (signature) => {
      if (!isKeySignature(signature) && (await rehome(proof))) throw signAgain;
    });
  }

  /** What is left to try after the relayer has refused a signature. */
  async function afterRefusal(proof: Proof, error: unknown): Promise<Proof[]> {
    if (await rehome(proof)) return left;
    const siwe = left.filter((name) => name === "siwe");
    if (siwe.length > 0 && beganAway && !cannotMove && (!away || proof !== "siwe") && !(await account.isContract())) {
      cannotMove = error;
      await account.moveBack(true);
      away = await isAway();
      return siwe;
    }
    // Some wallets hash typed data wrongly, and text rightly.
    return proof === "typed-data" ? siwe : [];
  }

  for (;;) {
    const proof = left[0] as Proof;
    try {
      return await attempt(proof);
    } catch (error) {
      if (error === signAgain) continue;
      const noChain = isAuthError(error, "chain_unavailable");
      if (failedWithoutPrompt(error)) left = left.slice(1).filter((name) => !noChain || name === "siwe");
      else if (cannotPay && proof !== "siwe" && isSponsorshipRefusal(error))
        left = left.filter((name) => name === "siwe");
      else left = isAuthError(error, "invalid_signature") ? await afterRefusal(proof, error) : [];
      if (left.length === 0) throw error;
    }
  }
}
