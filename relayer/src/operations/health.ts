import { z } from "zod";
import { Reply } from "../http/reply";
import { type AnyRoute, route } from "../http/route";
import { CHECK_NAMES, findProblems } from "./checks";
import type { Vitals, VitalsContext } from "./vitals";

const readiness = z.object({
  ok: z.boolean().describe("Nothing is wrong"),
  ready: z.boolean().describe("This relayer should get traffic"),
  problems: z.array(z.object({ check: z.enum(CHECK_NAMES), message: z.string() })),
});

export function healthRoutes(services: VitalsContext, readVitals: () => Promise<Vitals>): AnyRoute[] {
  return [
    route({
      method: "get",
      path: "/healthz",
      summary: "Whether the process is alive",
      cors: "public",
      unlimited: true,
      answers: { 200: z.object({ ok: z.literal(true) }) },
      handle: () => ({ ok: true }),
    }),
    route({
      method: "get",
      path: "/readyz",
      summary: "Whether to send traffic here, and what is wrong",
      unlimited: true,
      query: z.object({ strict: z.enum(["", "true", "false"]).optional().describe("Answer 503 for any problem") }),
      answers: { 200: readiness, 503: readiness },
      async handle({ query }) {
        const vitals = await readVitals();
        const problems = findProblems(vitals, services);
        const ok = problems.length === 0;
        // Every other fault hits all relayers at once. Taking them all out would stop refreshes and sign everyone out.
        const ready = vitals.database !== undefined;
        const strict = (query.strict ?? "false") !== "false";
        return new Reply((strict ? ok : ready) ? 200 : 503, { ok, ready, problems });
      },
    }),
  ];
}
