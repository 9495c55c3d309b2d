export { revalidateSession, type SessionUser } from "../../lib/clients/api/session-store.ts";
export { SessionProvider } from "./provider.tsx";
export { SignedIn, SignedOut } from "./signed-in.ts";
export { type UseCan, useCan } from "./use-can.ts";
export { type OrgState, useOrg } from "./use-org.ts";
export { type SessionState, useSession } from "./use-session.ts";
export { UserButton } from "./user-button.tsx";
