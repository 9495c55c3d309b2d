import { screens } from "@/app/screens";

export const metadata = { title: "Access review" };
export default screens.AccessReview;
