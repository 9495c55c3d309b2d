import type { EventShape } from "../operations/event-shape.ts";
import type { Endpoint, Method, Operation, Recording } from "../operations/operation.ts";
import type { Feature, Settings } from "../settings/settings.ts";
import { type FeatureRecord, featuresOf } from "./feature.ts";

/** One type with the members of each in a union. */
export type Merged<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? { [Name in keyof All]: All[Name] }
  : never;
type ModulesOf<Features> = Features extends Feature<{ operations: infer Modules }> ? Modules : never;

/** These features' operations that have a route, by name. */
export type OperationsOf<Features, All = Merged<ModulesOf<Features>>> = {
  [Name in keyof All as All[Name] extends { route: string } ? Name : never]: All[Name];
};

export function declarationsOf({ operations = [] }: FeatureRecord): [string, Operation | Method][] {
  return operations.flatMap((module) => Object.entries(module));
}

/** Every operation that has a route, by its OpenAPI `operationId`. */
export function operationsOf(settings: Pick<Settings, "features">): Record<string, Operation> {
  const declarations = featuresOf(settings).flatMap(declarationsOf);
  return Object.fromEntries(declarations.filter((entry): entry is [string, Operation] => "route" in entry[1]));
}

export function routesOf(feature: FeatureRecord): (Operation | Endpoint)[] {
  return [...Object.values(operationsOf({ features: [feature] })), ...(feature.endpoints ?? [])];
}

type EventOf<Declared> =
  Declared extends Recording<infer Name, infer Event>
    ? [NonNullable<Event>] extends [never]
      ? never
      : Record<Name, NonNullable<Event>>
    : never;
type ValuesOf<Each> = Each extends unknown ? Each[keyof Each] : never;

/** The changes that these features record, by audit action. */
export type EventsOf<Features> = Merged<
  (Features extends Feature<{ events: infer Events }> ? Events : never) | EventOf<ValuesOf<ModulesOf<Features>>>
>;

export function eventsOf(settings: Pick<Settings, "features">): Record<string, EventShape> {
  const own = Object.values<Recording>(operationsOf(settings)).map(({ action, event }) => event && { [action]: event });
  return Object.assign({}, ...featuresOf(settings).map(({ events }) => events), ...own);
}
