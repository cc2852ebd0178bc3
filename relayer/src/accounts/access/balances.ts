import { Interface } from "ethers";
import type { Chain } from "../../chain/chain";
import { chainUnavailable, readBy } from "../../chain/rpc/rpc";
import { hasCode } from "../../errors";
import { cached } from "../../support/cached";
import type { Test } from "./rules-file";

type BalanceTest = Exclude<Test, { allow: unknown }>;

interface Balance {
  /** What a wallet needs, in words for the user. */
  needed: string;
  /** Throws `chain_unavailable` if that cannot be told. */
  isHeldBy(address: string): Promise<boolean>;
}

const ETHER_DECIMALS = 18;
const CALL_GAS = 1_000_000;
const TOKEN = new Interface([
  "function decimals()",
  "function balanceOf(address)",
  "function balanceOf(address,uint256)",
]);

/** `deadline` is for the check that the token exists. */
export async function openBalance(chain: Chain, test: BalanceTest, deadline: number): Promise<Balance> {
  if ("ether" in test) {
    return {
      needed: `${test.ether} of the native currency on chain ${chain.id}`,
      isHeldBy: async (address) => isAtLeast(await chain.balance(address), test.ether, ETHER_DECIMALS),
    };
  }
  const token = ("erc20" in test ? test.erc20 : "erc721" in test ? test.erc721 : test.erc1155).toLowerCase();
  const id = "id" in test ? BigInt(test.id) : undefined;
  if (id !== undefined && id >> 256n) throw new Error(`the id ${id} is too large for a token`);
  await checkToken(chain, token, deadline);
  const decimals = cached(async () => ("erc20" in test ? (test.decimals ?? (await readDecimals(chain, token))) : 0));
  return {
    needed: `${test.min ?? "some"} of the token ${token}${id === undefined ? "" : `, id ${id},`} on chain ${chain.id}`,
    async isHeldBy(address) {
      const balance = await (id === undefined
        ? readNumber(chain, token, "balanceOf(address)", [address])
        : readNumber(chain, token, "balanceOf(address,uint256)", [address, id]));
      return test.min === undefined ? balance > 0n : isAtLeast(balance, test.min, await decimals.get(Infinity));
    },
  };
}

/** Exact, even if `min` has more decimals than the token. */
function isAtLeast(baseUnits: bigint, min: string, decimals: number): boolean {
  const [whole, fraction = ""] = min.split(".");
  return baseUnits * 10n ** BigInt(fraction.length) >= BigInt(whole + fraction) * 10n ** BigInt(decimals);
}

/** A wrong address stops the start. A chain that is down does not, since it only keeps its own rules from holding. */
async function checkToken(chain: Chain, token: string, deadline: number): Promise<void> {
  const code = await readBy(deadline, () => chain.code(token)).catch((error: unknown) => {
    if (!hasCode(error, "chain_unavailable")) throw error;
  });
  if (code === "0x") throw new Error(`there is no contract at ${token} on chain ${chain.id}`);
}

async function readDecimals(chain: Chain, token: string): Promise<number> {
  const decimals = await readNumber(chain, token, "decimals()", []);
  if (decimals > 255n) throw chainUnavailable(new Error(`decimals() of ${token} is not a uint8`));
  return Number(decimals);
}

async function readNumber(chain: Chain, to: string, signature: string, args: unknown[]): Promise<bigint> {
  const answer = await chain.call({ to, data: TOKEN.encodeFunctionData(signature, args), gas: CALL_GAS });
  if (answer.length < 66) throw chainUnavailable(new Error(`${signature} of ${to} returned no number`));
  return BigInt(answer.slice(0, 66));
}
