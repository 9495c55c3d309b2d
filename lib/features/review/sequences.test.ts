// Seeded sequences of sharing, demoting, leaving, removing and deleting accounts. Set SEED and RUNS to try more.
import fc from "fast-check";
import { expect, test } from "vitest";
import { setUpDocuments } from "../../../test/documents-app.ts";
import { operator } from "../../../test/harness.ts";
import { setScene, tuple } from "../../../test/scene.ts";

const { t, app, emptyRows } = setUpDocuments();
const [seed, numRuns] = [Number(process.env.SEED ?? 16), Number(process.env.RUNS ?? 5)];

const projects = ["p0", "p1"];
const documents = ["d0", "d1", "d2", "d3", "d4", "d5"];
const all = [...projects.map((id) => `proj:${id}`), ...documents.map((id) => `doc:${id}`)];
const Person = fc.nat(3);
const Grant = fc.record({
  kind: fc.constant("share"),
  object: fc.constantFrom(...all),
  to: fc.oneof(Person, fc.constantFrom("group", "everyone")),
  relation: fc.constantFrom("viewer", "owner", "banned"),
});
const Change = fc.record({
  kind: fc.constantFrom("demote", "demote", "leave", "remove", "erase", "suspend"),
  who: Person,
  by: fc.constantFrom("owner", "admin"),
  to: fc.option(fc.nat(4), { freq: 2 }),
});
const World = fc.record({
  objects: fc.tuple(...all.map(() => fc.record({ owner: Person, parent: fc.nat(1), isPrivate: fc.boolean() }))),
  shared: fc.array(Grant, { minLength: 4, maxLength: 6 }),
  steps: fc.array(fc.oneof(Grant, Change, Change), { minLength: 4, maxLength: 7 }),
});

test.each(["stored", "bound"])(
  "with %s objects, each keeps a manager or is taken over, and the review agrees with check",
  async (kind) => {
    const a = app(kind);
    const met = {};
    const meet = (shape, isMet = true) => Object.assign(met, isMet && { [shape]: (met[shape] ?? 0) + 1 });

    for (const world of fc.sample(fc.noBias(World), { seed, numRuns })) {
      const s = await setScene(t);
      await emptyRows();
      await t.ft.authorization.deleteTuplesByObject({ objectType: "proj", objectId: "apollo" });
      await a.ft.tenancy.addMember({ orgId: s.org.id, usrId: s.outsider.id, role: "member" });
      const people = [s.member, s.colleague, s.outsider, s.admin, s.owner];
      const group = await s.group("Design", s.member, s.colleague);
      const current = async () => (await a.ft.tenancy.listMembers({ orgId: s.org.id, status: "active" })).data;

      for (const [index, { owner, parent, isPrivate }] of world.objects.entries()) {
        const [type, id] = all[index].split(":");
        // The second project is private, and belongs to the first person whose membership changes.
        if (id === "p1") await a.add(type, id, s.org.id, people[world.steps.find(({ by }) => by)?.who ?? owner], true);
        else
          await a.add(
            type,
            id,
            type === "doc" ? projects[parent] : s.org.id,
            people[owner],
            type === "doc" && isPrivate,
          );
      }
      for (const step of [...world.shared, ...world.steps]) {
        if (step.kind === "share") {
          const named =
            { group, everyone: { set: { subject_type: "usr", subject_id: "*" } } }[step.to] ?? people[step.to];
          const relation = step.to === "everyone" ? "viewer" : step.relation;
          await a.outcome(operator, "POST /tuples", tuple(named, relation, step.object));
          continue;
        }
        const [who, hand_over_to] = [people[step.who], people[step.to]?.id];
        const membership = (await current()).find(({ usrId }) => usrId === who.id);
        if (!membership) continue;
        const path = `${s.orgPath}/members/${membership.id}`;
        const outcome = await {
          demote: () => a.outcome(s[step.by], `POST ${path}/change-role`, { new_role: "guest", hand_over_to }),
          remove: () => a.outcome(s[step.by], `POST ${path}/admin-remove`, { hand_over_to }),
          suspend: () => a.outcome(s[step.by], `POST ${path}/suspend`),
          leave: () => a.outcome(who, `POST ${path}/self-leave`, { hand_over_to }),
          erase: () =>
            a.outcome(who, `POST /users/${who.id}/erase`, {
              hand_over: hand_over_to && [{ org_id: s.org.id, to: hand_over_to }],
            }),
        }[step.kind]();
        expect(outcome).toMatch(/^(200|40[1349])/);
        meet(step.kind, outcome === "200");
        if (outcome !== "200" || !hand_over_to || step.kind === "suspend") continue;
        meet("handed over");
        // Private objects stay if an admin acts, or if a guest is merely made a guest again.
        const left = await a.ft.tenancy.getHoldings({ memId: membership.id });
        const isRealChange = step.kind === "remove" || membership.role !== "guest";
        if ((step.by === "owner" && isRealChange) || ["leave", "erase"].includes(step.kind)) expect(left.total).toBe(0);
      }

      /** For each object, what check allows this user. */
      async function allowed(subjectId) {
        const checks = all.flatMap((name) =>
          ["manage", "view"].map((relation) => ({
            subjectType: "usr",
            subjectId,
            relation,
            objectType: name.split(":")[0],
            objectId: name.split(":")[1],
          })),
        );
        const answers = await a.ft.authorization.checkBatch({ checks });
        return checks
          .filter((_, index) => answers[index])
          .map((each) => `${each.objectType}:${each.objectId} ${each.relation}`)
          .sort();
      }
      const listed = ({ data }) =>
        data
          .flatMap((row) => row.relations.map((relation) => `${row.object_type}:${row.object_id} ${relation}`))
          .sort();
      const review = (rest) => a.ok(s.owner, `GET ${s.orgPath}/review${rest}`);

      const [active, seen, managed] = [await current(), await allowed(s.owner.id), new Set()];
      for (const { id } of people) {
        const [page, expected] = [await review(`/people/${id}`), await allowed(id)];
        expect(listed(page)).toEqual(expected);
        for (const row of page.data) {
          const isSeen = seen.includes(`${row.object_type}:${row.object_id} view`);
          expect(row).toMatchObject({
            is_private: !isSeen,
            label: isSeen && kind === "bound" ? `Title of ${row.object_id}` : null,
          });
          expect(row.grants.length).toBeGreaterThan(0);
          meet("hidden from the owner", !isSeen);
          meet(
            "through a group",
            row.grants.some(({ object_type }) => object_type === "grp"),
          );
        }
        if (active.some(({ usrId }) => usrId === id)) for (const each of expected) managed.add(each);
      }
      const open = listed(await review("?kind=public"));
      expect(open).toEqual(await allowed("*"));
      meet("public", open.length > 0);

      const guests = people.filter(({ id }) => !active.some(({ usrId, role }) => usrId === id && role !== "guest"));
      const [toGuests, lineOf] = [
        [],
        (grant) => `${grant.subjectId} ${grant.relation} ${grant.objectType}:${grant.objectId}`,
      ];
      for (const [objectType, objectId] of all.map((name) => name.split(":")))
        for (const grant of (await a.ft.authorization.listTuplesByObject({ objectType, objectId })).data) {
          // Only a document's model makes a block of `banned`.
          if (/^(parent_|home)/.test(grant.relation) || (grant.relation === "banned" && objectType === "doc")) continue;
          const counts = guests.map((guest) =>
            grant.subjectRelation
              ? a.can(guest, "member", `grp:${group.id}`)
              : grant.subjectId.replaceAll("-", "") === guest.id.slice(4) &&
                // On a bound object an outsider's own grant is idle, though a public one may let them pass.
                (kind === "stored" || active.some(({ usrId }) => usrId === guest.id)) &&
                a.can(guest, grant.relation, `${objectType}:${objectId}`),
          );
          if ((await Promise.all(counts)).includes(true)) toGuests.push(lineOf(grant));
        }
      const { data: shown } = await a.ft.authorization.reviewOrg({ orgId: s.org.id, kind: "guests" });
      expect(shown.map(({ grants }) => lineOf(grants[0])).sort()).toEqual(toGuests.sort());
      meet("open to a guest", shown.length > 0);

      const orphans = all.filter((name) => !managed.has(`${name} manage`));
      const unmanaged = (await review("?kind=unmanaged")).data.map((row) => `${row.object_type}:${row.object_id}`);
      expect(unmanaged.sort()).toEqual(orphans.toSorted());
      // Documents first, since taking a project over gives its documents a manager.
      for (const name of all.toReversed()) {
        const [object_type, object_id] = name.split(":");
        const outcome = await a.outcome(s.owner, `POST ${s.orgPath}/take-over`, {
          objects: [{ object_type, object_id }],
        });
        expect(outcome, name).toBe(orphans.includes(name) ? "200" : "409 conflict.has_manager");
        if (outcome === "200") expect(await a.can(s.owner, "manage", name)).toBe(true);
        meet(`${object_type} taken over`, outcome === "200");
        meet("private and refused", outcome !== "200" && !seen.includes(`${name} manage`));
      }
    }
    if (process.env.RUNS) console.log(kind, met);
    const shapes = [
      "demote",
      "leave",
      "remove",
      "erase",
      "handed over",
      "hidden from the owner",
      "through a group",
      "public",
      "open to a guest",
      "proj taken over",
      "doc taken over",
      "private and refused",
    ];
    expect(shapes.filter((shape) => !met[shape])).toEqual([]);
  },
  20_000 * numRuns,
);
