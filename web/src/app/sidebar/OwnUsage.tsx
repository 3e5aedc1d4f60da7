import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";

import { api, body, keys } from "../../api/index.ts";
import { Usage } from "../../ui/Usage.tsx";
import styles from "./Sidebar.module.css";

export function OwnUsage(): ReactNode {
  const { data } = useQuery({
    queryKey: [...keys.items, "usage"],
    queryFn: ({ signal }) => body(api.GET("/api/usage", { signal })),
  });
  return data && <Usage used={data.used} quota={data.quota} className={styles.usage} />;
}
