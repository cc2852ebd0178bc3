import { useCallback, useEffect, useMemo, useState } from "react";
import { type Address, createClient, custom, parseAbi, zeroAddress } from "viem";
import { getBlockNumber, readContract } from "viem/actions";
import { sessionProvider } from "wallet-authenticator-sdk";
import { useAuth } from "wallet-authenticator-sdk/react";

export const abi = parseAbi([
  "function take(uint8 square)",
  "function read(address user) view returns (address[64] owners, uint256 moves)",
  "error AlreadyYours(uint8 square)",
]);

interface BoardState {
  address: Address;
  block: number;
  owners: readonly Address[];
  moves: bigint;
}

const POLL_MS = 1000;

/** The board as the chain has it, read once a second. */
export function useBoard(): { board?: BoardState; isOffline: boolean } {
  const { client, address: user } = useAuth();
  const node = useMemo(
    () => createClient({ transport: custom(sessionProvider(client), { retryCount: 0 }), cacheTime: 0 }),
    [client],
  );
  const [state, setState] = useState<ReturnType<typeof useBoard>>({ isOffline: false });

  const read = useCallback(
    async (known?: Address): Promise<BoardState> => {
      const address: Address = known ?? (await (await fetch("/board.json")).json()).address;
      const blockNumber = await getBlockNumber(node);
      const args = [(user ?? zeroAddress) as Address] as const;
      const [owners, moves] = await readContract(node, { address, abi, functionName: "read", args, blockNumber });
      return { address, block: Number(blockNumber), owners, moves };
    },
    [node, user],
  );

  useEffect(() => {
    let isStopped = false;
    async function poll(known?: Address): Promise<void> {
      const board = await read(known).catch(() => undefined);
      if (isStopped) return;
      setState((last) => ({ board: board ?? last.board, isOffline: !board }));
      setTimeout(poll, POLL_MS, board?.address);
    }
    void poll();
    return () => {
      isStopped = true;
    };
  }, [read]);
  return state;
}
