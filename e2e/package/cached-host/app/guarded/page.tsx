import { Suspense } from "react";
import { check, currentUser } from "@/flametrench";

async function Answer() {
  return `${(await currentUser())?.email} ${await check("view", "org", "x")}`;
}

export default function Page() {
  return (
    <Suspense fallback="Looking you up">
      <Answer />
    </Suspense>
  );
}
