export { offerPasskey } from "./offer";
export type { OwnerOptions } from "./own-account";
export { addOwner, listOwners, type Owner, removeOwner } from "./owners";
export { signAccountCall } from "./sign-account-call";
export {
  type CreatePasskeyOptions,
  createPasskey,
  type PasskeyWallet,
  type PasskeyWalletOptions,
  passkeyWallet,
} from "./wallets";
