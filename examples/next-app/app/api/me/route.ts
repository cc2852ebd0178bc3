import { getUser } from "@/auth";

export async function GET() {
  const user = await getUser();
  return Response.json({ id: user?.sub }, { status: user ? 200 : 401 });
}
