import { describeSetups } from "../../providers/setups";

describeSetups(false);
