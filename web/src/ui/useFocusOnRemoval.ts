import { type RefObject, useEffect, useRef } from "react";

/** Returns a ref for a list's heading, which takes the focus when the focused row is removed. */
export function useFocusOnRemoval(rows: number): RefObject<HTMLHeadingElement | null> {
  const heading = useRef<HTMLHeadingElement>(null);
  const before = useRef(rows);
  useEffect(() => {
    if (rows < before.current && document.activeElement === document.body) heading.current?.focus();
    before.current = rows;
  }, [rows]);
  return heading;
}
