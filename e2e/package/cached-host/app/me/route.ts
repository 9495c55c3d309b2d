import { currentUser } from "@/flametrench";

export async function GET() {
  return Response.json(await currentUser());
}
