import { type Keyring, withoutTag, withTag } from "../sessions/keyring";
import { type Clock, isLive } from "../support/clock";

/** Turns facts into text that a browser can carry and read but not change, so that nothing need be stored. */
export interface SignedValue<Facts> {
  write(facts: Facts): string;
  /** Undefined if the text is not ours, serves another purpose or has expired. */
  read(text: string | null | undefined): Facts | undefined;
}

export function createSignedValue<Facts>(
  { keyring, clock }: { keyring: Keyring; clock: Clock },
  purpose: string,
  lifetimeMs: number,
): SignedValue<Facts> {
  const mac = keyring.mac(`forward-auth ${purpose}`);
  const tagBytes = withTag(mac, Buffer.alloc(0)).length;
  return {
    write: (facts) =>
      withTag(mac, Buffer.from(JSON.stringify([clock.now() + lifetimeMs, facts]))).toString("base64url"),
    read(text) {
      const tagged = Buffer.from(text ?? "", "base64url");
      const payload = withoutTag(mac, tagged, Math.max(tagged.length - tagBytes, 0));
      if (!payload) return undefined;
      const [expiresAt, facts] = JSON.parse(payload.toString()) as [number, Facts];
      return isLive(clock.now(), expiresAt, lifetimeMs) ? facts : undefined;
    },
  };
}
