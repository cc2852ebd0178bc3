// A script of its own, because the curve that it needs is half the size of the whole sign-in page.
export { passkeyEntries } from "../../../sdk/src/passkey/offer";
export { passkeyWallet } from "../../../sdk/src/passkey/wallets";
export { canUsePasskeys } from "../../../sdk/src/passkey/webauthn";
