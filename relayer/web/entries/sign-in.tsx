import { followWallet } from "../shared/follow-wallet";
import { mount } from "../shared/mount";
import { page } from "../shared/page";
import { handoffFlow } from "../sign-in/flows";
import { Home } from "../sign-in/home";
import { SignInPanel } from "../sign-in/panel";

if (!page.handoff) followWallet();
mount(page.handoff ? <SignInPanel flow={handoffFlow(page.handoff)} /> : <Home />);
