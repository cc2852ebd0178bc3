import { AccountPage } from "../account/account-page";
import { followWallet } from "../shared/follow-wallet";
import { mount } from "../shared/mount";

followWallet();
mount(<AccountPage />);

// biome-ignore lint/complexity/noUselessEmptyExport: without it esbuild sees CommonJS, and adds 4 kB of wrappers
export {};
