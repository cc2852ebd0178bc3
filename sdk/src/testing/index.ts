export { deployTestKit, type TestKit, type TestKitOptions, type TestSessionKey } from "./kit";
export { installTestWallet, type TestWallet, type TestWalletOptions, testWallet } from "./wallet";
