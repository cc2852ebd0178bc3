// What this browser has learnt of its passkeys, which saves a prompt. None of it is secret, and all can be lost.
import type { App } from "../client/app";
import { createStore } from "../client/session-store";
import type { Passkey } from "./webauthn";

const MOST_PASSKEYS = 16;

/** A passkey, and the account that it opens. */
export interface Choice {
  passkey: Passkey;
  address: string;
}

interface Memory {
  /** The latest used is first. */
  passkeys: Passkey[];
  current?: Choice;
}

export interface Device {
  passkeys(): Passkey[];
  note(passkey: Passkey): void;
  /** What last signed in. */
  current(): Choice | undefined;
  setCurrent(choice: Choice | undefined): void;
}

const devices = new WeakMap<App, Device>();

const isPasskey = ({ credentialId, publicKey }: Passkey): boolean =>
  /^0x([\da-f]{2})+$/.test(credentialId) && /^0x[\da-f]{128}$/.test(publicKey);

function isMemory({ passkeys, current }: Memory): boolean {
  return passkeys.every(isPasskey) && (!current || (isPasskey(current.passkey) && /^0x\w{40}$/.test(current.address)));
}

export function deviceOf(app: App): Device {
  const known = devices.get(app);
  if (known) return known;
  const store = createStore(`authenticator-passkeys:${app.relayer.url}`, "local", isMemory, Object.is);
  const read = (): Memory => store.get() ?? { passkeys: [] };
  const device: Device = {
    passkeys: () => read().passkeys,
    note(passkey) {
      const others = read().passkeys.filter(({ credentialId }) => credentialId !== passkey.credentialId);
      void store.set({ ...read(), passkeys: [passkey, ...others].slice(0, MOST_PASSKEYS) });
    },
    current: () => read().current,
    setCurrent: (current) => void store.set({ ...read(), current }),
  };
  devices.set(app, device);
  return device;
}
