// The operator's settings, which the origin writes into each page.

interface Site {
  apps: { name: string; url: string; icon: string | null }[];
  theme: string | null;
  /** Ory Kratos's base URL, if users sign in there. */
  kratos: string | null;
}

/** The longest that a slow or unreachable theme may delay the page. */
const THEME_TIMEOUT_MS = 1000;

const written = document.querySelector<HTMLMetaElement>('meta[name="stile-site"]')?.content;

export const site: Site = written
  ? (JSON.parse(decodeURIComponent(written)) as Site)
  : { apps: [], theme: null, kratos: null };

/** Resolves when the page can be drawn without a flash of the wrong colours. */
export function loadTheme(): Promise<unknown> {
  const href = site.theme;
  if (!href) return Promise.resolve();
  return new Promise((resolve) => {
    const link = Object.assign(document.createElement("link"), { rel: "stylesheet", href });
    link.onload = link.onerror = resolve;
    document.head.append(link);
    setTimeout(resolve, THEME_TIMEOUT_MS);
  });
}
