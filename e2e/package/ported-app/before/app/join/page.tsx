import { join } from "../actions";
import { Form } from "../form";

export default async function Join({ searchParams }: { searchParams: Promise<{ token: string }> }) {
  return <Form action={join.bind(null, (await searchParams).token)} button="Join the team" />;
}
