type ColorScheme = "light" | "dark" | "system";

const KEY = "stile.theme";

export function colorScheme(): ColorScheme {
  const { theme } = document.documentElement.dataset;
  return theme === "light" || theme === "dark" ? theme : "system";
}

export function setColorScheme(scheme: ColorScheme): void {
  document.documentElement.dataset.theme = scheme;
  try {
    localStorage.setItem(KEY, scheme);
  } catch {
    // Where storage is forbidden, the choice lasts as long as the page.
  }
}

export function restoreColorScheme(): void {
  try {
    document.documentElement.dataset.theme = localStorage.getItem(KEY) ?? "system";
  } catch {
    // Where storage is forbidden, the system's colours apply.
  }
}
