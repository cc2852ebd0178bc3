import { AccountPage } from "../account/account-page";
import { allowAccountChanges, followWallet } from "../shared/follow-wallet";
import { mount } from "../shared/mount";

allowAccountChanges();
followWallet();
mount(<AccountPage />);
