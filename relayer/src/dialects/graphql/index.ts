import { GraphQLError } from "graphql";
import { createHandler } from "graphql-http";
import { z } from "zod";
import { RelayerError } from "../../errors";
import { validate } from "../../http/input";
import { report } from "../../http/refusals";
import { Reply } from "../../http/reply";
import { type AnyRoute, type Call, route } from "../../http/route";
import { address, evmSignature } from "../../http/schemas";
import type { Services } from "../../services";
import { AddressChallenges } from "../address-challenges";
import { grant } from "../grant";
import { parseWithinLimits } from "./limits";
import { schema } from "./schema";
import { digestOf, signData } from "./sign-data";

type Parts = Pick<
  Services,
  | "db"
  | "clock"
  | "keyring"
  | "evmSignatures"
  | "admission"
  | "origins"
  | "settings"
  | "chains"
  | "contract"
  | "limits"
  | "log"
  | "metrics"
>;

type Context = { call: Call; resolved: number };

const signDataArguments = z.object({ address });
const tokenArguments = z.object({ address, noonce: z.int(), signature: evmSignature });

const graphqlRequest = z.object({
  query: z.string(),
  variables: z.record(z.string(), z.unknown()).nullish(),
  operationName: z.string().nullish(),
});

const graphqlAnswer = z.object({ data: z.unknown().optional(), errors: z.array(z.unknown()).optional() });

const NOT_ACCEPTABLE = { errors: [{ message: "Accept must allow application/json in UTF-8." }] };

function graphqlError({ message, code }: RelayerError): GraphQLError {
  return new GraphQLError(message, { extensions: { code } });
}

export function graphql(services: Parts): AnyRoute[] {
  const challenges = new AddressChallenges(services, "graphql", (secret, address) =>
    digestOf(signData(services, secret, address)),
  );

  /** An alias is no way round the rate limit, and nothing that was thrown leaves unless it is safe to show. */
  function resolver(
    resolve: (input: unknown, call: Call) => Promise<object>,
    failure: (error: RelayerError) => object,
  ) {
    return async (input: unknown, context: Context): Promise<object> => {
      try {
        if (context.resolved++ > 0) await services.limits.countRequest(context.call.client);
        return await resolve(input, context.call);
      } catch (error) {
        return failure(report(services, context.call.response, error));
      }
    };
  }

  const rootValue = {
    signData: resolver(async (input) => {
      const { address } = validate(signDataArguments, input, "arguments");
      return signData(services, await challenges.current(address), address);
    }, graphqlError),
    getAccessToken: resolver(
      async (input, call) => {
        const { address, noonce, signature } = validate(tokenArguments, input, "arguments");
        const { secret, ...proven } = await challenges.prove(address, signature);
        if (signData(services, secret, address).message.noonce !== noonce) {
          throw new RelayerError("invalid_signature", "That noonce is not the one that was signed.");
        }
        const { accessToken } = await grant(services, call, { ...proven, method: "graphql" });
        return { __typename: "Token", accessToken };
      },
      ({ message }) => ({ __typename: "Error", message }),
    ),
  };

  const handler = createHandler<Call, undefined, Context>({
    schema,
    rootValue,
    parse: parseWithinLimits,
    context: ({ raw }) => ({ call: raw, resolved: 0 }),
  });

  return [
    route({
      method: "post",
      path: "/graphql",
      summary: "The signData query and the getAccessToken mutation",
      body: graphqlRequest,
      answers: { 200: graphqlAnswer, 406: graphqlAnswer },
      refuse: (error) => new Reply(error.status, { errors: [graphqlError(error)] }),
      async handle(call) {
        // The body has been read as JSON already, whatever its type said.
        const headers = { accept: call.request.headers.accept, "content-type": "application/json" };
        const request = { method: "POST", url: "/graphql", headers, body: call.body, raw: call, context: undefined };
        const [body, { status, headers: answered }] = await handler(request);
        return new Reply(status, body ?? NOT_ACCEPTABLE, answered);
      },
    }),
  ];
}
