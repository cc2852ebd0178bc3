import { describeSetups } from "./setups";

describeSetups(true);
