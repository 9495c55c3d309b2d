import { and, eq } from "drizzle-orm";
import { createFlametrench, defineFields } from "flametrench";
import { forNext } from "flametrench/next";
import { memberships } from "flametrench/schema";
import { db } from "./db";
import { notes, teams } from "./db/schema";
import { paths } from "./paths";

export const ft = createFlametrench({
  database: db,
  paths,
  features: [defineFields({ user: { picture: { type: "picture", label: "Picture", editable: true } } })],
  disable: ["addMember", "createOrg", "createPat", "listPatsForUser"],
  hooks: {
    beforeCommit: {
      async "identity.user.create"({ event, tx, ft }) {
        const user = await ft.within(tx).identity.getUser({ usrId: event.target.id });
        await ft.within(tx).tenancy.createOrg({ creator: user.id, name: `${user.displayName}'s team` });
      },
      "tenancy.org.create": ({ event, tx }) => tx.insert(teams).values({ orgId: event.scope.id }),
      async "tenancy.member.add"({ event: { scope }, tx }) {
        const [{ seats }] = await tx.select().from(teams).where(eq(teams.orgId, scope.id));
        const taken = await tx.$count(
          memberships,
          and(eq(memberships.orgId, scope.id), eq(memberships.status, "active")),
        );
        if (taken > seats) return { refuse: `This team's plan has ${seats} seats.` };
      },
      async "tenancy.org.revoke"({ event, tx }) {
        for (const table of [notes, teams]) await tx.delete(table).where(eq(table.orgId, event.scope.id));
      },
    },
  },
});
export const { handlers, requireUser, requireOrg, signIn, signUp, signOut, submitForm } = forNext(ft);
