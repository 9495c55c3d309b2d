import { screens } from "@/app/screens";

export default screens.SignIn;
