import { getUser } from "@/auth";

export default async function proxy(request: Request) {
  if (!(await getUser(request))) return Response.redirect(new URL("/", request.url));
}

export const config = { matcher: "/members/:path*" };
