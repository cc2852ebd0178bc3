// oidc-provider's storage. A grant is one of our sessions lent to one client: it has that session's id, and to destroy
// it is to end the session, which takes its codes and tokens along by their foreign key.
import type { Adapter, AdapterFactory, AdapterPayload } from "oidc-provider";
import { RelayerError } from "../errors";
import type { Services } from "../services";
import { renew } from "./accounts";
import { Clients } from "./clients";
import { library } from "./library";
import { Records } from "./records";

export type AdapterContext = Pick<Services, "db" | "clock" | "keyring" | "sessions">;

class RecordAdapter implements Adapter {
  protected readonly records: Records;

  constructor(
    protected readonly context: AdapterContext,
    kind: string,
  ) {
    this.records = new Records(context, kind);
  }

  /** A token whose session has just ended is not stored: it is as if it had been revoked an instant later. */
  async upsert(id: string, payload: AdapterPayload, seconds: number): Promise<void> {
    await this.records.save(id, {
      // The flag has logout revoke the grant. Stored, it would also end tokens in use once the browser's cookie lapses.
      payload: { ...payload, expiresWithSession: undefined },
      seconds,
      alias: payload.uid,
      sessionId: payload.kind === "Interaction" ? undefined : payload.grantId,
    });
  }

  find(id: string): Promise<AdapterPayload | undefined> {
    return this.records.find(id);
  }

  findByUid(uid: string): Promise<AdapterPayload | undefined> {
    return this.records.findByAlias(uid);
  }

  /** The library reads and then writes, so of two requests at once both get this far. The loser is a reuse. */
  async consume(id: string): Promise<void> {
    if (await this.records.consume(id)) return;
    await this.refuseReuse(await this.records.find(id));
  }

  protected async refuseReuse({ grantId }: AdapterPayload = {}): Promise<never> {
    if (grantId) await this.context.sessions.end(grantId, "refresh_token_reused");
    throw new (library().errors.InvalidGrant)("already used");
  }

  destroy(id: string): Promise<void> {
    return this.records.remove(id);
  }

  /** The library destroys the grant as well, which does this. */
  async revokeByGrantId(): Promise<void> {}

  /** There is no device flow. */
  async findByUserCode(): Promise<undefined> {}
}

class CodeAdapter extends RecordAdapter {
  /** The library uses a code up before it asks about the account. A hook that fails must leave the code good. */
  override async consume(id: string): Promise<void> {
    const grantId = (await this.find(id))?.grantId;
    if (grantId) await renew(this.context.sessions, grantId);
    await super.consume(id);
  }
}

/**
 * An app that never got the answer to a refresh must be able to ask again. So a refresh token is spent, not when it is
 * used, but when a token that was issued for it is: that shows that the answer arrived. Of the tokens that such retries
 * yield, only one may be used. A copy in other hands therefore still ends the session, as soon as both holders go on.
 */
class RefreshTokenAdapter extends RecordAdapter {
  override async find(id: string): Promise<AdapterPayload | undefined> {
    const token = await super.find(id);
    return token && (await this.usesNear(id, token)).other ? { ...token, consumed: true } : token;
  }

  /** It writes before it reads, so that of two rivals at once at least one sees the other. */
  override async consume(id: string): Promise<void> {
    const token = await super.find(id);
    if (token) await this.records.consumeAs(id, generationOf(token));
    const uses = token && (await this.usesNear(id, token));
    if (!uses?.self || uses.other) await this.refuseReuse(token);
  }

  /** Among the tokens of its own generation and the next. */
  private usesNear(id: string, token: AdapterPayload): ReturnType<Records["filedUnder"]> {
    return this.records.filedUnder(id, [generationOf(token), generationOf(token, 1)]);
  }
}

function generationOf({ grantId, rotations }: AdapterPayload, later = 0): string {
  return `${grantId}:${Number(rotations ?? 0) + later}`;
}

class GrantAdapter extends RecordAdapter {
  override async upsert(id: string, payload: AdapterPayload, seconds: number): Promise<void> {
    if (await this.records.save(id, { payload, seconds, alias: payload.clientId, sessionId: id, once: true })) return;
    throw new RelayerError("invalid_token", "That sign-in has ended, or already serves an app. Sign in again.");
  }

  /** An expired session keeps its row for a while. */
  override async find(id: string): Promise<AdapterPayload | undefined> {
    return (await this.context.sessions.find(id)) && super.find(id);
  }

  override destroy(id: string): Promise<void> {
    // The token endpoint revokes for one cause only: a code or a refresh token that came twice.
    const reused = library().Provider.ctx?.oidc.route === "token";
    return this.context.sessions.end(id, reused ? "refresh_token_reused" : "signed_out");
  }
}

class ClientAdapter extends RecordAdapter {
  /** Read at each request, so that `clients add` and `remove` hold at once. */
  override async find(id: string): Promise<AdapterPayload | undefined> {
    const client = await new Clients(this.context).find(id);
    if (!client) return undefined;
    return {
      client_id: client.id,
      client_name: client.name,
      client_secret: client.secretHash,
      redirect_uris: client.redirectUris,
      post_logout_redirect_uris: client.postLogoutRedirectUris,
      id_token_signed_response_alg: client.idTokenAlgorithm,
      grant_types: ["authorization_code", "refresh_token"],
      requires_pkce: client.requiresPkce,
      standard_claims: client.standardClaims,
    };
  }
}

export function adapterFactory(context: AdapterContext): AdapterFactory {
  const special: Record<string, typeof RecordAdapter> = {
    AuthorizationCode: CodeAdapter,
    RefreshToken: RefreshTokenAdapter,
    Grant: GrantAdapter,
    Client: ClientAdapter,
  };
  return (kind) => new (special[kind] ?? RecordAdapter)(context, kind);
}
