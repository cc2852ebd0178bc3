import { getUser } from "@/auth";

export async function GET() {
  try {
    const user = await getUser();
    return Response.json({ id: user?.sub }, { status: user ? 200 : 401 });
  } catch {
    return Response.json({ error: "The sign-in cannot be checked just now." }, { status: 503 });
  }
}
