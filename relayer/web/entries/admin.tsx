import { AdminPage } from "../admin/admin-page";
import { followWallet } from "../shared/follow-wallet";
import { mount } from "../shared/mount";

followWallet();
mount(<AdminPage />);
