import { handlers } from "@/auth";

export const { GET, POST, PATCH, DELETE } = handlers;
