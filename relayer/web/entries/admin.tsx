import { AdminPage } from "../admin/admin-page";
import { followWallet } from "../shared/follow-wallet";
import { mount } from "../shared/mount";

followWallet();
mount(<AdminPage />);

// biome-ignore lint/complexity/noUselessEmptyExport: without it esbuild sees CommonJS, and adds 4 kB of wrappers
export {};
