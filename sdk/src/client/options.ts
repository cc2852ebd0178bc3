import { checkForm } from "../chain/sign-in-proof";
import type { ProgressOptions, SignInForm } from "../progress";
import type { Method, RelayerConfig } from "../protocol";
import { AuthError } from "../protocol/errors";
import { checkStatement } from "../protocol/messages";
import { isTextOrigin, MAX_SESSION_KEY_SECONDS } from "../protocol/sign-in-text";

export type EthereumMethod = Exclude<Method, "solana">;

/** A way to prove an Ethereum account: a method, with `sign-in` split by its form. */
export type Proof = SignInForm | "siwe" | "authenticate";

export interface MessageOptions extends ProgressOptions {
  /** One line that the wallet shows, in a `siwe` or `solana` message. */
  statement?: string;
}

export interface OnChainOptions extends ProgressOptions {
  /** Who pays for the transaction. Defaults to the relayer. */
  payer?: "relayer" | "user";
  /** Asked when the relayer will not pay. Answer true to go on with the user's own transaction. */
  onSponsorshipRefused?: (error: AuthError) => boolean | Promise<boolean>;
}

export interface SignInOptions extends OnChainOptions {
  /** `signIn` defaults to typed data, and `connect` to text where it can. Text needs version 2 of the contract. */
  form?: SignInForm;
  /** Also registers a key that signs for the user without a prompt, for up to 30 days. Needs the text form. */
  sessionKey?: { seconds: number };
}

export interface ConnectOptions extends SignInOptions, MessageOptions {
  /** For an Ethereum wallet: use this method and no other. */
  method?: EthereumMethod;
  /** For an Ethereum wallet: the methods that will do, best first. Defaults to `sign-in`, `siwe`, `authenticate`. */
  methods?: readonly EthereumMethod[];
  /** Keep to proofs whose site wallets check, so that the token has `originChecked`. */
  originChecked?: boolean;
}

const METHODS: readonly EthereumMethod[] = ["sign-in", "siwe", "authenticate"];

export function methodDisabled({ methods }: RelayerConfig, wanted: string): AuthError {
  return new AuthError("method_disabled", `This relayer offers ${methods.join(", ")}, but not ${wanted}.`);
}

/** The methods that the caller allows. Throws for options that no relayer could satisfy. */
export function checkOptions(options: ConnectOptions): readonly EthereumMethod[] {
  const { method, methods = METHODS, form, sessionKey } = options;
  const wanted = method ? [method] : methods;
  checkStatement(options.statement);
  checkForm(form);
  if (wanted.length === 0 || !wanted.every((name) => METHODS.includes(name))) {
    throw new AuthError("invalid_argument", `method must be one of ${METHODS.join(", ")}.`);
  }
  if (!sessionKey) return wanted;
  const { seconds } = sessionKey;
  if (!Number.isInteger(seconds) || seconds < 1 || seconds > MAX_SESSION_KEY_SECONDS) {
    throw new AuthError("invalid_argument", `sessionKey.seconds must be from 1 to ${MAX_SESSION_KEY_SECONDS}.`);
  }
  if (form !== "typed-data" && wanted.includes("sign-in")) return ["sign-in"];
  throw new AuthError("invalid_argument", "Only sign-in as text can grant a session key.");
}

/** The proofs that the caller allows and the relayer takes, best first. Throws if there are none. */
export function sharedProofs(config: RelayerConfig, origin: () => string, options: ConnectOptions): Proof[] {
  const wanted = checkOptions(options);
  const form = options.sessionKey ? "text" : options.form;
  const checked = options.originChecked || config.checkedOrigin === "always";
  // An Authenticate that is on chain belongs to whoever reads it, so a user who pays does so for a SignIn.
  const methods = wanted.map((name) => (name === "authenticate" && options.payer === "user" ? "sign-in" : name));
  const offered = [...new Set(methods)].filter((name) => config.methods.includes(name));
  if (offered.length === 0) throw methodDisabled(config, methods.join(" or "));

  const takesText = (): boolean => isTextOrigin(origin()) && (config.contractVersion ?? 1) >= 2;
  const proofs = offered
    .flatMap((name): Proof[] => {
      if (name !== "sign-in") return [name];
      const forms: SignInForm[] = takesText() ? ["text", "typed-data"] : ["typed-data"];
      return forms.filter((each) => each === (form ?? each));
    })
    .filter((proof) => !checked || proof === "text" || proof === "siwe");
  // A SignIn needs random bytes, which React Native lacks without a polyfill.
  if (!globalThis.crypto && proofs.includes("siwe")) return ["siwe"];
  if (proofs.length > 0) return proofs;
  throw new AuthError(
    "method_disabled",
    form === "text"
      ? "Text and session keys need version 2 of the contract, and a host name."
      : "Wallets do not check the origin in typed data. Use text or siwe.",
  );
}
