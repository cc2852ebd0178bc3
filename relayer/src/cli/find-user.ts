import type { User, Users } from "../accounts/users";

/** The one user that an id, a username or an address names, if any. */
export async function findUser(users: Users, query: string): Promise<User | undefined> {
  const matches = await users.list({ query, limit: 10 });
  if (matches.length <= 1) return matches[0];
  const choices = matches.map(({ id, wallets }) => `  ${id}  ${wallets.map((wallet) => wallet.id).join(" ")}`);
  throw new Error(`${query} names several users. Give one's id:\n${choices.join("\n")}`);
}

export async function requireUser(users: Users, query: string): Promise<User> {
  const user = await findUser(users, query);
  if (user) return user;
  throw new Error(`No user has the id, username or address ${query}.`);
}
