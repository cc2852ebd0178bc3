import { deepEqual, equal } from "node:assert/strict";
import type { Contract, Signer } from "ethers";
import { encodeEndSessionKeys } from "../../relayer/src/chain/contracts/batch-codec";
import { compact, endingOf, numberedKeys, outcomes, sign, submitAlone, submitBatch, success, TERMS } from "./entries";

const BATCH_SIZE = 100;
/** Times with no zero byte, as most real ones are. */
const TIMES = { deadline: 4_000_001_801, text: { ...TERMS, issuedAt: 4_000_000_001 } };

/** Whole transactions, from receipts. Keys, addresses and messages are fixed, so the figures never vary. */
export async function measureGas(authenticator: Contract, plain: Contract): Promise<Record<string, number>> {
  const gas = { deployment: Number((await authenticator.deploymentTransaction().wait()).gasUsed) };

  async function alone(contract, wallet, fields): Promise<number> {
    return Number((await submitAlone(contract, await sign(contract, wallet, fields))).gasUsed);
  }

  async function each(wallets, fields): Promise<number> {
    const signed = await Promise.all(wallets.map((wallet) => sign(authenticator, wallet, fields)));
    const entries = signed.map((entry) => ({ ...entry, signature: compact(entry.signature) }));
    const receipt = await submitBatch(authenticator, entries, 2 ** 24);
    deepEqual(outcomes(receipt), entries.map(success));
    return Math.ceil(Number(receipt.gasUsed) / entries.length);
  }

  const [lone, typed, text, holder] = numberedKeys(4, "alone");
  const forms = { SignIn: { deadline: TIMES.deadline }, text: TIMES };
  const crowds = { SignIn: numberedKeys(BATCH_SIZE + 1, "typed"), text: numberedKeys(BATCH_SIZE + 1, "text") };
  for (const [nonce, visit] of ["first", "returning"].entries()) {
    gas[`plain authenticate, ${visit}`] = await alone(plain, lone, { method: "authenticate", nonce });
    gas[`authenticate, ${visit}`] = await alone(authenticator, lone, { method: "authenticate", nonce });
    gas[`signIn, ${visit}`] = await alone(authenticator, typed, { nonce });
    gas[`signInWithText, ${visit}`] = await alone(authenticator, text, { ...TIMES, nonce });
    for (const [form, fields] of Object.entries(forms)) {
      gas[`${form} in a batch of 100, ${visit}`] = await each(crowds[form].slice(1), { ...fields, nonce });
      gas[`${form} in a batch of 1, ${visit}`] = await each(crowds[form].slice(0, 1), { ...fields, nonce });
    }
  }

  const [firstKey, secondKey] = numberedKeys(2, "session key");
  const granting = ({ address }, nonce) => {
    const sessionKey = { address, expiresAt: TIMES.text.issuedAt + 86_400 };
    return each([holder], { ...TIMES, nonce, text: { ...TIMES.text, sessionKey } });
  };
  await each([holder], TIMES);
  gas["text with a key, in a new slot"] = await granting(firstKey, 1);
  const data = encodeEndSessionKeys([await endingOf(authenticator, holder.address, firstKey)]);
  const ended = await (await (authenticator.runner as Signer).sendTransaction({ to: authenticator, data })).wait();
  equal(ended.logs.length, 1);
  gas["ending a key"] = Number(ended.gasUsed);
  gas["text with a key, in a dead key's slot"] = await granting(secondKey, 2);
  return gas;
}
