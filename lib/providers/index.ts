export { apple } from "./apple.ts";
export { facebook } from "./facebook.ts";
export { github } from "./github.ts";
export { google } from "./google.ts";
export { mastodon } from "./mastodon.ts";
export { microsoft } from "./microsoft.ts";
export { auth0, hello, keycloak, oidc, okta } from "./oidc.ts";
