import { Search, SearchX } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { useLocation } from "wouter";
import { useSearch } from "wouter/use-browser-location";

import { type ListSource, useListing } from "../../../items/listing.ts";
import { focusPage } from "../../../navigation/focus.ts";
import { Slot } from "../../../navigation/slots.tsx";
import { urls } from "../../../navigation/urls.ts";
import * as text from "../../../text/index.ts";
import { EmptyState } from "../../../ui/index.ts";
import { usePageKeys } from "../actions/shortcuts.ts";
import { Browser } from "../list/Browser.tsx";
import { SearchField } from "../location/SearchField.tsx";

const TYPING_PAUSE_MS = 250;

/** `/search?q=`. Its results follow what is typed. */
export function SearchPage(): ReactNode {
  const query = new URLSearchParams(useSearch()).get("q") ?? "";
  const source: ListSource = { kind: "search", query };
  const listing = useListing(source);
  const { title, start, none, help } = text.browser.search;
  const empty = <EmptyState icon={query.trim() ? SearchX : Search} title={query.trim() ? none : start} message={help} />;
  return (
    <>
      <LiveField query={query} isAnswered={!listing.isFetching} />
      <Browser {...{ title, source, listing, empty }} />
    </>
  );
}

function LiveField({ query, isAnswered }: { query: string; isAnswered: boolean }): ReactNode {
  const [, navigate] = useLocation();
  // The typed text, kept only until the URL has it.
  const [typed, setTyped] = useState<string>();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    if (typed === undefined) return undefined;
    const pause = setTimeout(() => {
      navigate(urls.search(typed), { replace: true, state: history.state as unknown });
      setTyped(undefined);
    }, TYPING_PAUSE_MS);
    return () => clearTimeout(pause);
  }, [typed, navigate]);
  // Enter moves the focus to the list only once the new results are in, so the next key cannot act on old ones.
  const [isSubmitted, setSubmitted] = useState(false);
  useEffect(() => {
    if (!isSubmitted || typed !== undefined || !isAnswered) return;
    setSubmitted(false);
    if (document.activeElement === input.current) focusPage();
  }, [isSubmitted, typed, isAnswered]);
  usePageKeys((keys) => {
    if (keys === "/") input.current?.select();
    return keys === "/";
  });
  return (
    <Slot name="header">
      <SearchField
        autoFocus={query === ""}
        inputRef={input}
        value={typed ?? query}
        onChange={(value) => {
          setTyped(value);
          setSubmitted(false);
        }}
        onSubmit={() => setSubmitted(true)}
        onClose={() => (history.state ? history.back() : navigate(urls.myFiles))}
      />
    </Slot>
  );
}
