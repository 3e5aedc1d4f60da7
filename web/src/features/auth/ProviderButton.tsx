import { LogIn } from "lucide-react";
import type { ReactNode } from "react";

import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Button } from "../../ui/index.ts";

/** Sends the browser to the OpenID provider, and from there to the page that the user is after. */
export function ProviderButton({ name, isOnlyWay }: { name: string; isOnlyWay: boolean }): ReactNode {
  return (
    <Button
      variant={isOnlyWay ? "primary" : "secondary"}
      icon={LogIn}
      onPress={() => location.assign(urls.providerAndReturn())}
    >
      {text.auth.provider.signIn(name)}
    </Button>
  );
}
