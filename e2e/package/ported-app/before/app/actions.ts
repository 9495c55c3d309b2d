"use server";

import { randomUUID } from "node:crypto";
import { compare, hash } from "bcryptjs";
import { and, eq } from "drizzle-orm";
import { refresh } from "next/cache";
import { redirect } from "next/navigation";
import { createTransport } from "nodemailer";
import { closeSession, openSession, requireTeam, requireUser } from "@/auth";
import { db } from "@/db";
import { invitations, notes, teamMembers, teams, users } from "@/db/schema";
import type { State } from "./form";

const emailOf = (form: FormData) => String(form.get("email")).trim().toLowerCase();

export async function logIn(_: State, form: FormData): Promise<State> {
  const [user] = await db
    .select()
    .from(users)
    .where(eq(users.email, emailOf(form)));
  if (!user || !(await compare(String(form.get("password")), user.passwordHash)))
    return { error: { message: "Wrong email or password." } };
  await openSession(user.id);
  redirect("/dashboard");
}

export async function register(_: State, form: FormData): Promise<State> {
  const [name, password] = [String(form.get("name")), String(form.get("password"))];
  if (password.length < 8) return { errors: { password: "Use at least 8 characters." } };
  if (await db.$count(users, eq(users.email, emailOf(form)))) return { errors: { email: "This address is taken." } };
  const passwordHash = await hash(password, 10);
  const userId = await db.transaction(async (tx) => {
    const [user] = await tx
      .insert(users)
      .values({ email: emailOf(form), name, passwordHash })
      .returning();
    const [team] = await tx
      .insert(teams)
      .values({ name: `${name}'s team` })
      .returning();
    await tx.insert(teamMembers).values({ teamId: team.id, userId: user.id, role: "lead" });
    return user.id;
  });
  await openSession(userId);
  redirect("/dashboard");
}

export async function logOut() {
  await closeSession();
  redirect("/login");
}

export async function invite(_: State, form: FormData): Promise<State> {
  const { team, role } = await requireTeam();
  if (role !== "lead") return { error: { message: "Only a lead can invite." } };
  const [email, token] = [emailOf(form), randomUUID()];
  await db.insert(invitations).values({ teamId: team.id, email, token });
  const text = `Join ${team.name}: ${process.env.APP_URL}/join?token=${token}`;
  await createTransport(process.env.SMTP_URL).sendMail({
    from: "notes@example.com",
    to: email,
    subject: "Join us",
    text,
  });
  return { done: true };
}

export async function join(token: string): Promise<State> {
  const user = await requireUser();
  const message = await db.transaction(async (tx) => {
    const isTheirs = and(eq(invitations.token, token), eq(invitations.email, user.email));
    const [invitation] = await tx.select().from(invitations).where(isTheirs);
    if (!invitation) return "This invitation is not for you.";
    const [team] = await tx.select().from(teams).where(eq(teams.id, invitation.teamId)).for("update");
    if ((await tx.$count(teamMembers, eq(teamMembers.teamId, team.id))) >= team.seats)
      return `This team's plan has ${team.seats} seats.`;
    await tx.insert(teamMembers).values({ teamId: team.id, userId: user.id, role: "staff" });
    await tx.delete(invitations).where(isTheirs);
  });
  return message ? { error: { message } } : redirect("/dashboard");
}

export async function addNote(form: FormData) {
  const [user, { team }] = [await requireUser(), await requireTeam()];
  await db.insert(notes).values({ teamId: team.id, authorId: user.id, text: String(form.get("text")) });
  refresh();
}

export async function deleteTeam(): Promise<State> {
  const { team, role } = await requireTeam();
  if (role !== "lead") return { error: { message: "Only a lead can delete the team." } };
  await db.transaction(async (tx) => {
    for (const table of [notes, invitations, teamMembers]) await tx.delete(table).where(eq(table.teamId, team.id));
    await tx.delete(teams).where(eq(teams.id, team.id));
  });
  redirect("/");
}
