import { type ReactNode, type SyntheticEvent, useRef, useState } from "react";

import type { Item } from "../../api/index.ts";
import { previewUrl } from "../../items/content.ts";
import { TypeBadge } from "../../items/TypeBadge.tsx";
import { NoPreview } from "./NoPreview.tsx";
import styles from "./preview.module.css";

type MediaEvent = SyntheticEvent<HTMLMediaElement>;

/** How long playback may stall before a reload. Chromium takes over half a minute to report a dead URL. */
const STALL_CHECK_MS = 1000;

/**
 * Plays audio or video. A player fetches every range from the presigned URL that it was first redirected to,
 * which soon expires. So on an error or a stall it is reloaded at the same position, once for each position.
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
    // If the browser blocks autoplay, the user presses play.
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
        // The counter forces a new presigned URL: the browser remembers the redirect for an unchanged address.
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
