import { currentUser } from "@/flametrench";

export const instant = false;

async function email() {
  "use cache: private";
  return (await currentUser())?.email;
}

export default async function Page() {
  return <p>{await email()}</p>;
}
