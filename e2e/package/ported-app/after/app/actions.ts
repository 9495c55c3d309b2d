"use server";

import { refresh } from "next/cache";
import { db } from "@/db";
import { notes } from "@/db/schema";
import { requireOrg, signIn, signOut, signUp, submitForm } from "@/flametrench";
import type { State } from "./form";

export async function logIn(returnTo: string | undefined, _: State, form: FormData): Promise<State> {
  return signIn(form, { redirectTo: returnTo });
}

export async function register(returnTo: string | undefined, _: State, form: FormData): Promise<State> {
  return signUp(form, { redirectTo: returnTo, names: { displayName: "name" } });
}

export async function logOut() {
  await signOut();
}

export async function invite(_: State, form: FormData): Promise<State> {
  const input = { orgId: (await requireOrg()).org.id, role: "member" } as const;
  return submitForm("createInvitation", form, { input, names: { identifier: "email" } });
}

export async function addNote(form: FormData) {
  const { org, membership } = await requireOrg();
  await db.insert(notes).values({ orgId: org.id, authorId: membership.usrId, text: String(form.get("text")) });
  refresh();
}

export async function deleteTeam(_: State, form: FormData): Promise<State> {
  return submitForm("revokeOrg", form, { input: { orgId: (await requireOrg()).org.id }, redirectTo: "/" });
}
