import { z } from "zod";
import { type AnyRoute, route } from "../http/route";
import { type AdminContext, adminRoutes } from "./admin/routes";
import { scriptedPage } from "./layout";
import { signInPage } from "./sign-in-page";
import { type PageContext, siteOf } from "./site";

export function pageRoutes(context: PageContext & AdminContext): AnyRoute[] {
  const { assets } = siteOf(context);
  return [
    route({ method: "get", path: "/", handle: () => signInPage(context) }),
    route({ method: "get", path: "/account", handle: () => scriptedPage(context, "account", "Your account") }),
    route({ method: "get", path: "/admin", handle: () => scriptedPage(context, "admin", "Operator") }),
    route({
      method: "get",
      path: "/page-assets/:name",
      params: z.object({ name: z.string() }),
      cors: "public",
      unlimited: true,
      handle: ({ params, request }) => assets.reply(params.name, request.headers["accept-encoding"]),
    }),
    ...adminRoutes(context),
  ];
}
