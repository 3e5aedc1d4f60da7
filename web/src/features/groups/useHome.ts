import { useQuery } from "@tanstack/react-query";

import { type Entity, type Item, itemQuery, type Level } from "../../api/index.ts";
import { useAbilities } from "../../abilities/index.ts";
import { accessOf, sharesQuery } from "../../access/shares.ts";
import type { Verdict } from "../../ui/index.ts";
import type { GroupDetails } from "./queries.ts";

interface Home {
  home: Item | undefined;
  mayShare: Verdict;
  /** An entity's own level on the folder, not counting its groups. `undefined` if that is unknown. */
  levelOf: (entity: Entity | undefined) => Level | undefined;
}

/** The group's home folder and, if the user is one of its admins, each entity's level on it. */
export function useHome(group: GroupDetails): Home {
  const id = group.home ?? "";
  const { data: home } = useQuery({ ...itemQuery(id), enabled: id !== "" });
  const homes = home ? [home] : [];
  const mayShare = useAbilities(homes).can("share", homes);
  const { data: list } = useQuery({ ...sharesQuery(id), enabled: mayShare.allowed });
  return {
    home,
    mayShare,
    levelOf: (entity) => (entity && list && mayShare.allowed ? accessOf(list.shares, entity).level : undefined),
  };
}
