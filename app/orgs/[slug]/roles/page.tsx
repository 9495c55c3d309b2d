import { screens } from "@/app/screens";

export const metadata = { title: "Roles" };
export default screens.Roles;
