import { Prose } from "../prose";

export default function Page() {
  return <Prose />;
}
