import { describeUnknownNames } from "../../settings/names";
import { type Environment, readSettings } from "../../settings/read";
import { failed, ok, type Verdict, warning } from "./finding";

export function checkSettings(environment: Environment): Verdict[] {
  const verdicts = describeUnknownNames(environment).map(warning);
  try {
    const { publicUrl, origins, admins, checkedOrigin } = readSettings(environment);
    if (publicUrl.startsWith("http://") && origins.some((origin) => origin.startsWith("https://"))) {
      verdicts.push(warning(`The issuer is ${publicUrl}. Set AUTH_PUBLIC_URL to the https:// URL that browsers use.`));
    }
    if (admins && checkedOrigin === "off") {
      const risk = "/admin can be opened by a signature that a false site can ask for with no warning from the wallet.";
      verdicts.push(warning(`${risk} Set AUTH_CHECKED_ORIGIN=sensitive.`));
    }
    return [ok("Every setting is well formed."), ...verdicts];
  } catch (error) {
    return [...(error as Error).message.split("\n").map(failed), ...verdicts];
  }
}
