import { type CSSProperties, type ReactElement, useState } from "react";
import { decodeErrorResult, encodeFunctionData, zeroAddress } from "viem";
import type { AuthError } from "wallet-authenticator-sdk";
import { useAuth, useSendCall } from "wallet-authenticator-sdk/react";
import { abi, useBoard } from "./use-board";

export const KEY = { seconds: 86_400 };

const SQUARES = Array.from({ length: 64 }, (_, square) => square);
const nameOf = (square: number): string => `${"ABCDEFGH"[square % 8]}${1 + (square >> 3)}`;
const colourOf = (owner: string): CSSProperties => ({
  backgroundColor: `oklch(68% 0.16 ${Number(owner.slice(0, 8)) % 360})`,
});

function reasonOf({ code, data, message }: AuthError): string {
  if (code === "reauthentication_required") return "Your permission to play has run out.";
  if (code === "network_error" || code === "chain_unavailable") return "Your last move was not confirmed.";
  try {
    return `${nameOf(decodeErrorResult({ abi, data: data ?? "0x" }).args[0])} is yours already.`;
  } catch {
    return message;
  }
}

/** A move shows from its acceptance until the board has been read at its block. */
interface Move {
  square: number;
  block?: number;
}

export function Board(): ReactElement {
  const { address: user } = useAuth();
  const { send, pending, error, needsKey, renewKey } = useSendCall();
  const { board, isOffline } = useBoard();
  const [moves, setMoves] = useState<Move[]>([]);
  const isAhead = ({ block }: Move): boolean => block === undefined || block > (board?.block ?? 0);

  async function take(square: number): Promise<void> {
    if (!board) return;
    const move = { square };
    // The session key signs and the relayer pays, so the wallet is not asked.
    const result = await send({
      to: board.address,
      data: encodeFunctionData({ abi, functionName: "take", args: [square] }),
      onProgress: () => setMoves((all) => [...all.filter(isAhead), move]),
    });
    const landed = result ? [{ square, block: result.blockNumber }] : [];
    setMoves((all) => [...all.filter((other) => other !== move), ...landed]);
  }

  return (
    <section aria-label="Board">
      <div className="squares">
        {SQUARES.map((square) => {
          const move = moves.findLast((each) => each.square === square && isAhead(each));
          const owner = (move && user) || (board?.owners[square] ?? zeroAddress);
          const holder = owner === user ? "yours" : owner === zeroAddress ? "free" : "taken";
          return (
            <button
              key={square}
              type="button"
              aria-label={`${nameOf(square)}, ${holder}`}
              data-holder={holder}
              data-pending={move && !move.block}
              style={holder === "free" ? undefined : colourOf(owner)}
              disabled={!user || !board}
              onClick={() => take(square)}
            />
          );
        })}
      </div>
      <p role="status">
        {user ? <strong>Your moves on chain: {board?.moves ?? "…"}</strong> : "Sign in to take a square."}
        {pending.length > 0 && <span>{pending.length} on the way</span>}
      </p>
      {isOffline && <p role="alert">The board cannot be read just now. It comes back by itself.</p>}
      {error && <p role="alert">{reasonOf(error)}</p>}
      {needsKey && (
        <button type="button" onClick={() => renewKey(KEY)}>
          Sign to go on playing
        </button>
      )}
    </section>
  );
}
