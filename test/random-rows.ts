// Random apps: a model, bindings, rows, stored tuples and memberships, and the plain tuples that they amount to.
import { eq } from "drizzle-orm";
import { bigint, boolean, integer, pgTable, text, uuid } from "drizzle-orm/pg-core";
import fc from "fast-check";
import { naiveEvaluator } from "./naive-evaluator.ts";
import { Relation, rulesOver } from "./random-rules.ts";

const uuidOf = (n) => `0190f2a8-1b3c-7abc-8123-4567890000${n}`;
export const users = [11, 12, 13].map(uuidOf);
/** The last one is suspended. */
export const orgs = [21, 22, 23].map(uuidOf);
const unknownOrg = uuidOf(24);
const prefixed = (type, id) => id && `${type}_${id.replaceAll("-", "")}`;

// Each in its column's order. The last id of each has no row.
const formats = {
  integer: { column: integer, ids: ["2", "10", "11", "007"] },
  bigint: {
    column: (name) => bigint(name, { mode: "bigint" }),
    ids: ["-1", "9", "9223372036854775807", "9223372036854775808"],
  },
  uuid: { column: uuid, ids: [...[31, 32, 33].map(uuidOf), "not-a-uuid"] },
  text: { column: text, ids: ["a", 'b "c" \\,{}', "null", "z"] },
};
const tablesOf = Object.fromEntries(
  Object.entries(formats).map(([name, { column }]) => {
    const table = (type) =>
      pgTable(`${type}_${name}`, {
        id: column("id"),
        proj: column("proj"),
        doc: column("doc"),
        org: name === "text" ? text("org") : uuid("org"),
        usr: name === "text" ? text("usr") : uuid("usr"),
        flag: boolean("flag"),
      });
    return [name, { doc: table("doc"), proj: table("proj"), joins: table("joins"), copy: table("copy") }];
  }),
);
export const createTables = Object.keys(formats).flatMap((name) =>
  ["doc", "proj", "joins", "copy"].flatMap((type) => {
    const own = name === "text" ? "text" : "uuid";
    return `create table ${type}_${name} (id ${name}, proj ${name}, doc ${name}, org ${own}, usr ${own}, flag boolean);
      create index on ${type}_${name} (id)`.split(";");
  }),
);

const links = { doc: { in_proj: "proj", in_doc: "doc", in_org: "org" }, proj: { in_org: "org" } };
const often = (arbitrary, weight = 3) => fc.oneof({ weight, arbitrary }, fc.constant(null));
const Index = fc.constantFrom(0, 0, 0, 1, 1, 1, 2, 2, 2, 3);
const User = fc.constantFrom(...users);
const Org = fc.constantFrom(orgs[0], orgs[0], orgs[0], ...orgs, unknownOrg);
const Row = fc.record({
  proj: often(Index),
  doc: fc.oneof(fc.constant(null), Index),
  org: often(Org, 2),
  usr: often(User),
  flag: often(fc.boolean(), 5),
});
const Sources = (type) => {
  const terms = { isJoined: fc.constantFrom(false, false, true), hasWhere: fc.constantFrom(false, false, true) };
  const ofUsers = fc.record({
    ...terms,
    relation: Relation,
    subject: fc.constantFrom("usr", "usr", "usr", "*", "anyone"),
  });
  const ofLinks = Object.entries(links[type]).map(([relation, subject]) =>
    often(
      fc.record({ ...terms, relation: fc.constant(relation), subject: fc.constant(subject) }),
      subject === "doc" ? 1 : 3,
    ),
  );
  return fc
    .tuple(fc.array(ofUsers, { minLength: 1, maxLength: 3 }), ...ofLinks)
    .map((all) => all.flat().filter(Boolean));
};
const Binding = (type) => fc.record({ sources: Sources(type), outsiders: fc.constantFrom(false, false, true) });
const Reference = fc.tuple(fc.constantFrom("doc", "doc", "proj", "proj", "org", "grp"), Index);
const Stored = fc.record({
  object: Reference,
  subject: fc.oneof(
    { weight: 4, arbitrary: fc.record({ usr: fc.constantFrom("*", ...users, ...users), relation: Relation }) },
    fc.record({ set: Reference, of: Relation, relation: Relation }),
    fc.record({ parent: Reference }),
  ),
  expiry: fc.constantFrom(null, null, "past", "future"),
});
const union = (...links) => [
  { type: "computed_userset", relation: "viewer" },
  { type: "computed_userset", relation: "editor" },
  ...links.map((link) => ({ type: "tuple_to_userset", tupleset_relation: link, computed_userset_relation: "view" })),
];
// Most apps have unions alone, and `filter` then relies on no check of each row.
const RulesOf = (...links) => fc.oneof(fc.constant({ view: union(...links) }), rulesOver(...links));

export const App = fc.record({
  format: fc.constantFrom(...Object.keys(formats)),
  rules: fc.oneof(
    fc.constant({
      doc: { view: union(...Object.keys(links.doc)) },
      proj: { view: union("in_org") },
      org: { view: union() },
    }),
    fc.record({
      doc: RulesOf(...Object.keys(links.doc)),
      proj: RulesOf("in_org"),
      org: fc.constant({ view: union() }),
    }),
  ),
  // One of the two may be left to stored tuples.
  bindings: fc.oneof(
    { weight: 5, arbitrary: fc.record({ doc: Binding("doc"), proj: Binding("proj") }) },
    fc.record({ doc: Binding("doc") }),
    fc.record({ proj: Binding("proj") }),
  ),
  rows: fc.record({
    doc: fc.tuple(Row, Row, Row),
    proj: fc.tuple(Row, Row, Row),
    joins: fc.array(fc.tuple(Index, Row), { minLength: 2, maxLength: 5 }),
  }),
  stored: fc.array(Stored, { minLength: 4, maxLength: 10 }),
  memberships: fc.array(fc.constantFrom("active", "active", "active", "suspended", "revoked", null), {
    minLength: 9,
    maxLength: 9,
  }),
});

export function buildApp({ format, rules, bindings, rows, stored, memberships }) {
  const [{ ids }, table] = [formats[format], tablesOf[format]];
  const idOf = (type, index) =>
    type === "org" ? (orgs[index] ?? unknownOrg) : type === "grp" ? `g${index % 2}` : ids[index];
  const model = structuredClone(rules);
  for (const [type, named] of Object.entries(links))
    for (const [link, parent] of Object.entries(named)) model[type][link] = [{ type: "this", subject_types: [parent] }];
  const takesTuples = (type, relation) => {
    const rule = JSON.stringify(model[type][relation] ?? []);
    return !/intersection|exclusion/.test(rule) || rule.includes('"this"');
  };

  // A column that can hold the id without a row gets it, and otherwise none.
  const held = (index) => (index === null || (index === 3 && format !== "text") ? null : ids[index]);
  const toRow = (index, row) => ({ ...row, id: held(index), proj: held(row.proj), doc: held(row.doc) });
  const values = {
    doc: rows.doc.map((row, index) => toRow(index, row)),
    proj: rows.proj.map((row, index) => toRow(index, row)),
    joins: rows.joins.map(([index, row]) => toRow(index, row)),
  };
  const tables = {};
  const fromRows = [];
  for (const [type, { sources, outsiders }] of Object.entries(bindings)) {
    tables[type] = { id: table[type].id, outsiders, relations: {} };
    for (const { relation, subject, isJoined, hasWhere } of sources.filter(({ relation }) =>
      takesTuples(type, relation),
    )) {
      const from = isJoined ? "joins" : type;
      const isWildcard = subject === "*" || subject === "anyone";
      tables[type].relations[relation] ??= [];
      tables[type].relations[relation].push({
        subject: isWildcard ? subject : table[from][subject],
        ...(isJoined && { object: table.joins.id }),
        ...(hasWhere && { where: eq(table[from].flag, true) }),
      });
      for (const row of values[from].filter((row) => row.id !== null && (isWildcard || row[subject] !== null))) {
        const tuple = { relation, objectType: type, objectId: row.id, subjectId: isWildcard ? "*" : row[subject] };
        const shape = `${isJoined ? "joined" : "own"} ${isWildcard ? "wildcard" : subject === "usr" ? "user" : "link"}`;
        for (const subjectType of { "*": ["usr"], anyone: ["usr", "anon"] }[subject] ?? [subject])
          fromRows.push({ ...tuple, subjectType, shape, isMet: !hasWhere || row.flag === true });
      }
    }
  }

  const keyed = stored.flatMap(
    ({ object: [objectType, index], subject: { usr, set, of, parent, relation }, expiry }) => {
      const object = { objectType, objectId: idOf(objectType, index) };
      if (usr) return { ...object, subjectType: "usr", subjectId: usr, relation, expiry };
      const [subjectType, subjectId] = [(set ?? parent)[0], idOf(...(set ?? parent))];
      if (set) return { ...object, subjectType, subjectId, subjectRelation: of, relation, expiry };
      return links[objectType]?.[`in_${subjectType}`]
        ? { ...object, subjectType, subjectId, relation: `in_${subjectType}`, expiry }
        : [];
    },
  );
  const tuples = [...new Map(keyed.map((tuple) => [JSON.stringify({ ...tuple, expiry: 0 }), tuple])).values()];
  const members = users.flatMap((usr, u) => orgs.map((org, o) => ({ usr, org, status: memberships[u * 3 + o] })));

  const live = tuples.filter(({ expiry }) => expiry !== "past");
  function orgsAbove(type, id) {
    const above = new Set([`${type}:${id}`]);
    for (const place of above)
      for (const tuple of [...live, ...fromRows])
        if (tuple.relation.startsWith("in_") && `${tuple.objectType}:${tuple.objectId}` === place)
          above.add(`${tuple.subjectType}:${tuple.subjectId}`);
    return orgs.filter((org) => above.has(`org:${org}`));
  }
  const activeOrgsAbove = (type, id) => orgsAbove(type, id).filter((org) => org !== orgs[2]);
  const liesInOrg = (type, id) => type in bindings && orgsAbove(type, id).length > 0;
  const isMember = (usr, org) =>
    members.some((each) => each.usr === usr && each.org === org && each.status === "active");
  const terms = {
    barred: [
      `org:${orgs[2]}`,
      ...["doc", "proj"].flatMap((type) =>
        ids.filter((id) => liesInOrg(type, id) && activeOrgsAbove(type, id).length === 0).map((id) => `${type}:${id}`),
      ),
    ],
    hasNoRow: (type, id) => type in bindings && id === ids[3],
    isOutsider: ({ subjectType, subjectId }, type, id) =>
      subjectType === "usr" &&
      liesInOrg(type, id) &&
      !bindings[type].outsiders &&
      !activeOrgsAbove(type, id).some((org) => isMember(subjectId, org)),
  };
  const equivalent = [...live, ...fromRows.filter(({ isMet }) => isMet)];
  const asStored = (row) =>
    format === "text" && row.flag ? { ...row, usr: prefixed("usr", row.usr), org: prefixed("org", row.org) } : row;
  return {
    ids,
    table,
    model,
    tables,
    tuples,
    members: members.filter(({ status }) => status),
    rows: Object.entries({ ...values, copy: values.doc }).map(([name, all]) => [table[name], all.map(asStored)]),
    equivalent,
    evaluator: (met, given = equivalent) => naiveEvaluator(model, given, { ...terms, met }),
    /** What each answer would be if one part of the app were otherwise. A difference shows that the part mattered. */
    variants: {
      "an expired tuple": naiveEvaluator(model, [...equivalent, ...tuples], terms),
      "a tuple that will expire": naiveEvaluator(
        model,
        equivalent.filter(({ expiry }) => !expiry),
        terms,
      ),
      "a where": naiveEvaluator(model, [...equivalent, ...fromRows], terms),
      "a membership": naiveEvaluator(model, equivalent, { ...terms, isOutsider: () => false }),
      "a suspended org": naiveEvaluator(model, equivalent, { ...terms, barred: terms.barred.slice(0, 1) }),
      "a missing row": naiveEvaluator(model, equivalent, { ...terms, hasNoRow: () => false }),
      ...Object.fromEntries(
        [...new Set(fromRows.map(({ shape }) => shape))].map((shape) => [
          shape,
          naiveEvaluator(
            model,
            equivalent.filter((tuple) => tuple.shape !== shape),
            terms,
          ),
        ]),
      ),
    },
  };
}
