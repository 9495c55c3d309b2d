import { logIn, register } from "../actions";
import { Form } from "../form";

export default async function Login({ searchParams }: { searchParams: Promise<{ return_to?: string }> }) {
  const { return_to } = await searchParams;
  const fields = { email: "Email", password: "Password" };
  return (
    <main>
      <h1>Welcome</h1>
      <Form action={logIn.bind(null, return_to)} fields={fields} button="Log in" />
      <Form action={register.bind(null, return_to)} fields={{ name: "Name", ...fields }} button="Register" />
    </main>
  );
}
