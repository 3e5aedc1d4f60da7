import { Eye, EyeOff } from "lucide-react";
import { type ComponentProps, type ReactNode, useState } from "react";
import { VisuallyHidden } from "react-aria-components";

import * as text from "../text/index.ts";
import { Button } from "./Button.tsx";
import { TextField } from "./TextField.tsx";

export function PasswordField(props: Omit<ComponentProps<typeof TextField>, "type" | "control">): ReactNode {
  const [isShown, setShown] = useState(false);
  const control = (
    // The caret stays in the field, and so does a phone's keyboard.
    <Button variant="quiet" size="small" icon={isShown ? EyeOff : Eye} preventFocusOnPress onPress={() => setShown(!isShown)}>
      <VisuallyHidden>{isShown ? text.common.hidePassword : text.common.showPassword}</VisuallyHidden>
    </Button>
  );
  // A spelling checker may send what it checks elsewhere.
  return <TextField {...props} type={isShown ? "text" : "password"} spellCheck="false" autoCorrect="off" control={control} />;
}
