export { FlametrenchError } from "../../errors/flametrench-error.ts";
export { createServiceClient, type ServiceClient } from "./service-client.ts";
export { createVerifier, type VerifiedToken, type VerifierOptions } from "./verifier.ts";
