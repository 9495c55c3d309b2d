import { createMiddleware } from "flametrench/middleware";

export default createMiddleware({ protect: ["/docs"] });
export const config = { runtime: "nodejs", matcher: "/docs" };
