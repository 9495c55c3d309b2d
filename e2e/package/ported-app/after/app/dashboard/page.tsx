import { eq } from "drizzle-orm";
import { people } from "flametrench/schema";
import { db } from "@/db";
import { notes } from "@/db/schema";
import { requireOrg } from "@/flametrench";
import { addNote, deleteTeam, invite, logOut } from "../actions";
import { Form } from "../form";

export default async function Dashboard() {
  const { org } = await requireOrg();
  const rows = await db
    .select({ id: notes.id, text: notes.text, author: people.displayName })
    .from(notes)
    .leftJoin(people, eq(people.id, notes.authorId))
    .where(eq(notes.orgId, org.id));
  return (
    <main>
      <h1>{org.name}</h1>
      {rows.map(({ id, text, author }) => (
        <p key={id}>
          {author}: {text}
        </p>
      ))}
      <form action={addNote} aria-label="Add">
        <input name="text" aria-label="Note" /> <button type="submit">Add</button>
      </form>
      <Form action={invite} fields={{ email: "Email" }} button="Invite" />
      <Form action={deleteTeam} button="Delete team" />
      <form action={logOut}>
        <button type="submit">Log out</button>
      </form>
    </main>
  );
}
