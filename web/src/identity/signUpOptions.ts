import { queryOptions } from "@tanstack/react-query";

import { api, body } from "../api/index.ts";

export const signUpOptions = queryOptions({
  queryKey: ["signUpOptions"],
  queryFn: ({ signal }) => body(api.GET("/api/auth/options", { signal })),
});
