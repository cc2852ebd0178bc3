import { getUser } from "@/auth";

export default async function proxy(request: Request) {
  const user = await getUser(request).catch(() => null);
  if (!user) return Response.redirect(new URL("/", request.url));
}

export const config = { matcher: "/members/:path*" };
