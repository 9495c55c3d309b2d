import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import type { Host, OrgProps, QueryProps } from "../screen/screen.ts";

export async function Roles(_host: Host, _props: OrgProps & QueryProps): Promise<ReactNode> {
  notFound();
}
