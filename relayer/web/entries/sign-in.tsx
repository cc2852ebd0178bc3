import { followWallet } from "../shared/follow-wallet";
import { mount } from "../shared/mount";
import { page } from "../shared/page";
import { HandoffPage } from "../sign-in/handoff-page";
import { Home } from "../sign-in/home";

if (!page.handoff) followWallet();
mount(page.handoff ? <HandoffPage handoff={page.handoff} /> : <Home />);

// biome-ignore lint/complexity/noUselessEmptyExport: without it esbuild sees CommonJS, and adds 4 kB of wrappers
export {};
