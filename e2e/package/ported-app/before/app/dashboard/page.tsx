import { eq } from "drizzle-orm";
import { requireTeam } from "@/auth";
import { db } from "@/db";
import { notes, users } from "@/db/schema";
import { addNote, deleteTeam, invite, logOut } from "../actions";
import { Form } from "../form";

export default async function Dashboard() {
  const { team } = await requireTeam();
  const rows = await db
    .select({ id: notes.id, text: notes.text, author: users.name })
    .from(notes)
    .innerJoin(users, eq(users.id, notes.authorId))
    .where(eq(notes.teamId, team.id));
  return (
    <main>
      <h1>{team.name}</h1>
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
