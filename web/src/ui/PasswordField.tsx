import { Eye, EyeOff } from "lucide-react";
import { type ComponentProps, type ReactNode, useState } from "react";
import { VisuallyHidden } from "react-aria-components";

import * as text from "../text/index.ts";
import { Button } from "./Button.tsx";
import { TextField } from "./TextField.tsx";

export function PasswordField(props: Omit<ComponentProps<typeof TextField>, "type" | "control">): ReactNode {
  const [isShown, setShown] = useState(false);
  const control = (
    // The button takes no focus, so the caret stays in the field and a phone's keyboard stays open.
    <Button variant="quiet" size="small" icon={isShown ? EyeOff : Eye} preventFocusOnPress onPress={() => setShown(!isShown)}>
      <VisuallyHidden>{isShown ? text.common.hidePassword : text.common.showPassword}</VisuallyHidden>
    </Button>
  );
  // Spell checking is off, because a checker may send the revealed password to a server.
  return <TextField {...props} type={isShown ? "text" : "password"} spellCheck="false" autoCorrect="off" control={control} />;
}
