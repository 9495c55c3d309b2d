import { createMiddleware } from "flametrench/middleware";
import { paths } from "./paths";

export default createMiddleware({ paths });
export const config = { matcher: "/((?!api/|_next/).*)" };
