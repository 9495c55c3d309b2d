import { randomBytes } from "node:crypto";
import { and, desc, eq, gt } from "drizzle-orm";
import { cookies } from "next/headers";
import { redirect } from "next/navigation";
import { db } from "@/db";
import { sessions, teamMembers, teams, users } from "@/db/schema";

export async function openSession(userId: number) {
  const token = randomBytes(32).toString("hex");
  const expires = new Date(Date.now() + 30 * 24 * 60 * 60 * 1000);
  await db.insert(sessions).values({ token, userId, expiresAt: expires });
  (await cookies()).set("session", token, { httpOnly: true, sameSite: "lax", expires });
}

export async function closeSession() {
  const jar = await cookies();
  await db.delete(sessions).where(eq(sessions.token, jar.get("session")?.value ?? ""));
  jar.delete("session");
}

export async function requireUser() {
  const token = (await cookies()).get("session")?.value ?? "";
  const [row] = await db
    .select({ user: users })
    .from(sessions)
    .innerJoin(users, eq(users.id, sessions.userId))
    .where(and(eq(sessions.token, token), gt(sessions.expiresAt, new Date())));
  return row?.user ?? redirect("/login");
}

/** The team that the user has joined, or else their own. */
export async function requireTeam() {
  const user = await requireUser();
  const [row] = await db
    .select({ team: teams, role: teamMembers.role })
    .from(teamMembers)
    .innerJoin(teams, eq(teams.id, teamMembers.teamId))
    .where(eq(teamMembers.userId, user.id))
    .orderBy(desc(teamMembers.role));
  return row ?? redirect("/");
}
