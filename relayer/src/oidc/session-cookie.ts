import type { Provider } from "oidc-provider";
import { ownName } from "../../../sdk/src/protocol/cookies";

const NAME = "authenticator_oidc";

/** What the library signs its cookies with. */
interface CookieKeys {
  sign(text: string): string;
  verify(text: string, signature: string): boolean;
}

/** The login's cookies need no such name: each has a path that no other login shares. */
export function sessionCookieName(issuer: string): string {
  return ownName(NAME, [issuer]);
}

/**
 * Up to release 1.1, every relayer on a host used one name. The library reads only one, so a cookie that this relayer
 * signed under the old name is shown to it under the new, and its answer then sets that.
 */
export function readReleasedCookie(provider: Provider): void {
  const name = sessionCookieName(provider.issuer);
  provider.use(({ cookies, req }, next) => {
    const [own, id, signature] = [name, NAME, `${NAME}.sig`].map((each) => cookies.get(each, { signed: false }));
    const { keys } = cookies as unknown as { keys: CookieKeys };
    if (!own && id && signature && keys.verify(`${NAME}=${id}`, signature)) {
      req.headers.cookie = `${name}=${id}; ${name}.sig=${keys.sign(`${name}=${id}`)}; ${req.headers.cookie}`;
    }
    return next();
  });
}
