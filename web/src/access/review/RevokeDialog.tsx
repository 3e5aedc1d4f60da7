import { type ReactNode, useState } from "react";

import { Checkbox } from "../../ui/index.ts";
import type { Preview } from "../shares.ts";
import { ReviewDialog, type ReviewProps } from "./ReviewDialog.tsx";

interface Props extends Pick<ReviewProps, "title" | "action" | "onClose"> {
  message?: string;
  /** The label of the checkbox that revokes more. It starts ticked. */
  option: string;
  optionMeans: string;
  preview: (revokesMore: boolean) => Promise<Preview>;
  apply: (revokesMore: boolean, shown: Preview | undefined) => Promise<unknown>;
}

/** Asks how far a revocation should reach, and shows what each answer would do. */
export function RevokeDialog({ message, option, optionMeans, preview, apply, ...rest }: Props): ReactNode {
  const [revokesMore, setRevokesMore] = useState(true);
  return (
    <ReviewDialog
      {...rest}
      isDestructive
      variant={revokesMore}
      preview={() => preview(revokesMore)}
      apply={(shown) => apply(revokesMore, shown)}
    >
      <p>{message}</p>
      <Checkbox isSelected={revokesMore} onChange={setRevokesMore} description={optionMeans}>
        {option}
      </Checkbox>
    </ReviewDialog>
  );
}
