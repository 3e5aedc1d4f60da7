import { type ReactNode, type SyntheticEvent, useRef, useState } from "react";

import type { Item } from "../../api/index.ts";
import { previewUrl } from "../../items/content.ts";
import { TypeBadge } from "../../items/TypeBadge.tsx";
import { NoPreview } from "./NoPreview.tsx";
import styles from "./preview.module.css";

type MediaEvent = SyntheticEvent<HTMLMediaElement>;

/** Chromium goes on trying a dead URL for over half a minute before it reports an error. */
const STALL_CHECK_MS = 1000;

/**
 * A player asks for every range at the URL that it was first redirected to, which soon expires. So
 * when it fails or starves it is loaded afresh at the same moment, once for each such moment.
 */
export function MediaViewer({ file, kind: Player }: { file: Item; kind: "audio" | "video" }): ReactNode {
  const [isBroken, setBroken] = useState(false);
  const [resume, setResume] = useState({ renewals: 0, time: 0, isPlaying: false, rate: 1 });
  const watchdog = useRef<ReturnType<typeof setTimeout>>(undefined);
  if (isBroken) return <NoPreview file={file} reason="unreadable" onRetry={() => setBroken(false)} />;

  const { renewals } = resume;
  const hasMoved = (player: HTMLMediaElement): boolean => Math.abs(player.currentTime - resume.time) > 0.5;
  const renew = ({ currentTime, paused, playbackRate }: HTMLMediaElement): void =>
    setResume({ renewals: renewals + 1, time: currentTime, isPlaying: !paused, rate: playbackRate });
  const onError = ({ currentTarget: player }: MediaEvent): void =>
    renewals === 0 || hasMoved(player) ? renew(player) : setBroken(true);
  const watch = ({ currentTarget: player }: MediaEvent): void => {
    clearTimeout(watchdog.current);
    watchdog.current = setTimeout(() => {
      const isStarved = player.readyState > player.HAVE_NOTHING && player.readyState < player.HAVE_FUTURE_DATA;
      if (isStarved && !player.ended && hasMoved(player)) renew(player);
    }, STALL_CHECK_MS);
  };
  const onLoadedMetadata = ({ currentTarget: player }: MediaEvent): void => {
    if (renewals === 0) return;
    Object.assign(player, { currentTime: resume.time, playbackRate: resume.rate });
    // If the browser refuses, the user presses play.
    if (resume.isPlaying) player.play().catch(() => undefined);
  };
  return (
    <div className={styles.media}>
      {Player === "audio" && <TypeBadge item={file} />}
      <Player
        controls
        playsInline
        preload="metadata"
        aria-label={file.name}
        // The redirect is remembered for as long as the address stays the same.
        src={`${previewUrl(file)}&renewal=${renewals}`}
        onError={onError}
        onWaiting={watch}
        onSeeking={watch}
        onProgress={watch}
        onLoadedMetadata={onLoadedMetadata}
      />
    </div>
  );
}
