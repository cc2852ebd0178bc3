import { isAuthError } from "../protocol/errors";
import type { App } from "./app";
import type { RequestOptions } from "./http";
import { notSignedIn } from "./session-keeper";
import type { Session } from "./session-store";

/** A request to the relayer in the signed-in user's name, repeated once with a new token if that one is refused. */
export async function requestAsUser<Answer>(
  { relayer, keeper }: App,
  method: string,
  path: string,
  options: RequestOptions,
): Promise<Answer> {
  const send = async (session: Session | null): Promise<Answer> => {
    if (!session) throw notSignedIn();
    const bearer = session.accessToken ? { Authorization: `Bearer ${session.accessToken}` } : undefined;
    return relayer.request(method, path, { ...options, headers: { ...options.headers, ...bearer } });
  };
  const session = await keeper.liveSession(options.signal);
  return send(session).catch(async (error: unknown) => {
    if (!isAuthError(error, "invalid_token")) throw error;
    const renewed = await keeper.client.refresh(options);
    return send(renewed?.user.id === session?.user.id ? renewed : null);
  });
}
