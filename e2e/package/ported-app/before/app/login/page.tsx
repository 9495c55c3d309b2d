import { logIn, register } from "../actions";
import { Form } from "../form";

export default function Login() {
  return (
    <main>
      <h1>Welcome</h1>
      <Form action={logIn} fields={{ email: "Email", password: "Password" }} button="Log in" />
      <Form action={register} fields={{ name: "Name", email: "Email", password: "Password" }} button="Register" />
    </main>
  );
}
