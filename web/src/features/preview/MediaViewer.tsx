import { type ReactNode, type SyntheticEvent, useRef, useState } from "react";

import type { Item } from "../../api/index.ts";
import { contentUrl } from "../browser/items/content.ts";
import { TypeBadge } from "../browser/items/TypeBadge.tsx";
import { NoPreview } from "./NoPreview.tsx";
import styles from "./preview.module.css";

type MediaEvent = SyntheticEvent<HTMLMediaElement>;

/**
 * A player goes on asking for ranges at the URL that it was redirected to, which soon expires. So
 * after an error it is loaded afresh at the same moment, unless the last load got it no further.
 */
export function MediaViewer({ file, kind: Player }: { file: Item; kind: "audio" | "video" }): ReactNode {
  const [isBroken, setBroken] = useState(false);
  const [renewals, setRenewals] = useState(0);
  const resume = useRef({ time: 0, isPlaying: false });
  if (isBroken) return <NoPreview file={file} reason="unreadable" />;

  const onError = ({ currentTarget: { currentTime, paused } }: MediaEvent): void => {
    const isStuck = currentTime === 0 || Math.abs(currentTime - resume.current.time) < 0.5;
    if (renewals > 0 && isStuck) return setBroken(true);
    resume.current = { time: currentTime, isPlaying: !paused };
    setRenewals(renewals + 1);
  };
  const onLoadedMetadata = ({ currentTarget: player }: MediaEvent): void => {
    if (renewals === 0) return;
    player.currentTime = resume.current.time;
    // If the browser refuses, the user presses play.
    if (resume.current.isPlaying) player.play().catch(() => undefined);
  };
  return (
    <div className={styles.media}>
      {Player === "audio" && <TypeBadge item={file} />}
      <Player
        controls
        playsInline
        preload="metadata"
        aria-label={file.name}
        // Chromium remembers a redirect for as long as the address stays the same.
        src={renewals > 0 ? `${contentUrl(file)}?renewal=${renewals}` : contentUrl(file)}
        onError={onError}
        onLoadedMetadata={onLoadedMetadata}
      />
    </div>
  );
}
