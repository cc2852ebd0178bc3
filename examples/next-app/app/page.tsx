import { getUser } from "@/auth";

export default async function Home() {
  const user = await getUser();
  return <p>{user ? `The server knows you as ${user.address}` : "Nobody is signed in."}</p>;
}
