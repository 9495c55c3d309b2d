import { handlers } from "@/flametrench";

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = handlers;
